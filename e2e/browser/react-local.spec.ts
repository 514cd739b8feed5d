import { expect } from '@playwright/test';
import { hookTest as test } from '../react/fixtures.ts';

test('useModel renders again only for what the latest render read', async ({ page }) => {
  const steps = await page.evaluate(async () => {
    const { h, show, after, useModel, useField, Oven, Probe } = kit;
    const [core, door] = [new Probe({ name: 'core' }), new Probe({ name: 'door' })];
    const oven = new Oven({ probes: [core, door] });
    let rendered = false;
    const Note = () => useField(oven, 'note')[0];
    const Door = () => ` ${useModel(door).celsius} `;
    function Page() {
      rendered = true;
      useModel(oven);
      return h('p', null, oven.target > 100 ? 'hot' : oven.probes[0].label, h(Door), h(Note));
    }
    show(h(Page));
    const steps = [];
    for (const change of [
      () => (oven.note = 'x'),
      () => (door.celsius = 5),
      () => (core.celsius = 30),
      () => oven.probes.reverse(),
      () => (core.name = 'gone'),
      () => (oven.target = 200),
      () => oven.probes.pop(),
    ]) {
      rendered = false;
      steps.push([await after(change), rendered]);
    }
    return steps;
  });
  expect(steps).toEqual([
    ['core: 21 20 x', false],
    ['core: 21 5 x', false],
    ['core: 31 5 x', true],
    ['door: 6 5 x', true],
    ['door: 6 5 x', false],
    ['hot 5 x', true],
    ['hot 5 x', false],
  ]);
});

test('objects keep their identity, and reads in effects are not followed', async ({ page }) => {
  const facts = await page.evaluate(async () => {
    const { h, show, after, useModel, find, Oven, Probe, React } = kit;
    const probe = new Probe();
    const oven = new Oven({ probes: [probe] });
    let facts = [];
    function Page() {
      const used = useModel(oven);
      facts = [used === oven, used.probes[0] === probe, find(used, probe.uuid) === probe, used instanceof Oven];
      React.useLayoutEffect(() => void oven.target);
      return null;
    }
    show(h(Page));
    const first = facts;
    await after(() => (oven.target = 1));
    return [...facts, first === facts];
  });
  expect(facts).toEqual([true, true, true, true, true]);
});

test('useModel follows a child that comes and goes, several objects, and toJSON', async ({ page }) => {
  const texts = await page.evaluate(async () => {
    const { h, show, after, useModel, Oven, Probe } = kit;
    const [oven, other] = [new Oven(), new Oven({ probes: [new Probe({ name: 'a' })] })];
    function Page() {
      useModel(oven);
      const spare = useModel(oven.spare);
      useModel(other);
      return `${spare?.name} ${oven.target} ${other.toJSON().probes[0].name}`;
    }
    show(h(Page));
    return [
      await after(() => (oven.spare = new Probe({ name: 'new' }))),
      await after(() => (oven.spare.name = 'old')),
      await after(() => (oven.target = 1)),
      await after(() => (other.probes[0].name = 'b')),
      await after(() => (oven.spare = null)),
    ];
  });
  expect(texts).toEqual(['new 20 a', 'old 20 a', 'old 1 a', 'old 1 b', 'undefined 1 b']);
});

test('a render may make objects, and change its own', async ({ page }) => {
  const texts = await page.evaluate(async () => {
    const { h, show, after, useModel, clone, Oven, Probe, React } = kit;
    const oven = new Oven();
    let probe = null;
    function Page() {
      const preview = clone(useModel(oven));
      preview.target += 1;
      preview.probes.push(new Probe());
      [probe] = React.useState(() => new Probe());
      return `${preview.target} ${preview.probes.length} ${probe.celsius}`;
    }
    return [await after(() => show(h(Page))), await after(() => (probe.celsius = 5))];
  });
  expect(texts).toEqual(['21 1 20', '21 1 5']);
});

for (const hook of ['useModel', 'useField']) {
  test.describe(hook, () => {
    test.beforeEach(({ page }) =>
      page.evaluate((hook) => {
        kit.Target = ({ oven }) =>
          `${hook === 'useModel' ? kit.useModel(oven).target : kit.useField(oven, 'target')[0]} `;
      }, hook),
    );

    test('sees a change between render and subscription, and one that is undone within its tick', async ({ page }) => {
      const texts = await page.evaluate(async () => {
        const { h, show, after, Target, Oven, React } = kit;
        const oven = new Oven();
        function Changer() {
          React.useLayoutEffect(() => {
            oven.target = 50;
          }, []);
          return null;
        }
        const render = () => show(h(Changer), h(Target, { oven }));
        return [
          await after(render),
          await after(() => {
            oven.target = 60;
            render();
            oven.target = 50;
          }),
        ];
      });
      expect(texts).toEqual(['50 ', '50 ']);
    });

    test('does not tear when the value changes in the middle of a transition', async ({ page }) => {
      const { commits, rendered } = await page.evaluate(async () => {
        const { h, show, container, Target, Oven, React } = kit;
        const oven = new Oven();
        const [commits, rendered] = [[], new Set()];
        const committed = Promise.withResolvers();
        function Slow() {
          rendered.add(oven.target);
          // Longer than React's time slice, so it yields, and the change lands between two components.
          for (const end = performance.now() + 10; performance.now() < end; );
          queueMicrotask(() => (oven.target = 99));
          return null;
        }
        function Rows() {
          React.useLayoutEffect(() => {
            commits.push(container.textContent);
            committed.resolve();
          });
          return h('p', null, h(Target, { oven }), h(Slow), h(Target, { oven }), h(Slow));
        }
        function Page() {
          const [isShown, setShown] = React.useState(false);
          React.useEffect(() => React.startTransition(() => setShown(true)), []);
          return isShown && h(Rows);
        }
        show(h(Page));
        await committed.promise;
        return { commits: [...new Set(commits)], rendered: [...rendered] };
      });
      expect(rendered).toEqual([20, 99]);
      expect(commits).toEqual(['99 99 ']);
    });

    test('moves on to another object', async ({ page }) => {
      const texts = await page.evaluate(async () => {
        const { h, show, after, Target, Oven } = kit;
        const [first, second] = [new Oven(), new Oven({ target: 2 })];
        show(h(Target, { oven: first }));
        return [await after(() => show(h(Target, { oven: second }))), await after(() => (second.target = 3))];
      });
      expect(texts).toEqual(['2 ', '3 ']);
    });

    test('hydrates, and is live afterwards', async ({ page }) => {
      await page.evaluate(() => {
        const { h, hydrateRoot, container, Target, Oven } = kit;
        globalThis.oven = new Oven();
        container.innerHTML = '<p>20 </p>';
        return new Promise((ref) => hydrateRoot(container, h('p', { ref }, h(Target, { oven })))).then(() => {});
      });
      await page.evaluate(() => (oven.target = 7));
      await expect(page.locator('main')).toHaveText('7');
    });

    test('a noisy bound getter does not cause endless renders', async ({ page }) => {
      const texts = await page.evaluate(async () => {
        const { h, show, after, bind, read, Target, Oven } = kit;
        const oven = new Oven();
        let readings = 0;
        bind(oven, 'target', { get: () => ++readings });
        const render = () => show(h(Target, { oven }), h(Target, { oven }));
        return [await after(render), await after(() => read(oven, 'target'))];
      });
      expect(texts).toEqual(['1 1 ', '2 2 ']);
    });
  });
}

test('useField gives children as an array that is new exactly when they differ', async ({ page }) => {
  const lengths = await page.evaluate(async () => {
    const { h, show, after, useField, Oven, Probe } = kit;
    const oven = new Oven();
    const arrays = new Set();
    const Page = () => void arrays.add(useField(oven, 'probes')[0]);
    show(h(Page));
    await after(() => oven.probes.push(new Probe()));
    show(h(Page));
    return [...arrays].map(({ length }) => length);
  });
  expect(lengths).toEqual([0, 1]);
});

test('an input on useField keeps its caret', async ({ page }) => {
  await page.evaluate(() => {
    const { h, show, useField, Oven } = kit;
    const oven = new Oven({ note: 'ad' });
    function Note() {
      const [value, set] = useField(oven, 'note');
      return h('input', { value, onChange: (event) => set(event.target.value) });
    }
    show(h(Note));
  });
  await page.getByRole('textbox').press('End');
  await page.keyboard.press('ArrowLeft');
  await page.keyboard.type('bc');
  await expect(page.getByRole('textbox')).toHaveValue('abcd');
});

test('useMethod stays pending for overlapping calls, and hides no failure', async ({ page }) => {
  const texts = await page.evaluate(async () => {
    const { h, show, after, useMethod, implement, Oven } = kit;
    const oven = new Oven();
    const runs = {};
    implement(oven, {
      bake({ dish }, { progress }) {
        runs[dish] = { ...Promise.withResolvers(), progress };
        return runs[dish].promise;
      },
    });
    let bake = null;
    function Page() {
      bake = useMethod(oven.bake);
      return [bake.pending, bake.progress, bake.result, bake.error?.code].join();
    }
    show(h(Page));
    const own = new AbortController();
    const heard = [];
    return [
      await after(() => [
        bake.call({ dish: 'pie' }),
        bake.call({ dish: 'bun' }, { onProgress: (at) => heard.push(at) }),
      ]),
      await after(() => [runs.bun.progress(0.5), runs.pie.progress(0.9)]),
      await after(() => runs.bun.resolve('bun')),
      await after(() => runs.pie.reject(new Error('Burnt'))),
      await after(() => bake.call({ dish: 'tart' }, { signal: own.signal })),
      await after(() => own.abort()),
      await bake.call({ dish: 5 }).catch(({ code }) => code),
      heard,
    ];
  });
  expect(texts).toEqual([
    'true,,,',
    'true,0.5,,',
    'true,,bun,',
    'false,,bun,FAILED',
    'true,,,',
    'false,,,CANCELLED',
    'INVALID',
    [0.5],
  ]);
});
