// The panel sends what the user meant, and nothing else.
import { children, documentModel, field, implement, method, model, observe } from 'doppio-objects';

import * as z from 'zod';
import { box, button, enter, expect, test } from '../panel/fixtures.ts';
import { swipeFrom } from '../support/touch.ts';

const serial = z.string().default(() => crypto.randomUUID());

class Well extends model('Well', { name: z.string().default(''), serial }) {}

class Doser extends documentModel('Doser', {
  target: z.number().min(0).max(300).default(20),
  mode: z.enum(['off', 'purge', 'ignite', 'idle']).default('off'),
  secret: field(z.string().default('kept'), { remote: 'write' }),
  command: z.string().default('AT\r'),
  since: z.date().default(() => new Date()),
  steps: z.array(z.object({ t: z.number(), s: z.number() })).default([1, 2, 3].map((t) => ({ t, s: t }))),
  pid: z.object({ p: z.number().max(10), i: z.number() }).default({ p: 1, i: 2 }),
  limits: z.record(z.string(), z.number()).default({}),
  wells: children(Well),
  dose: method({ args: { amounts: z.array(z.number()), caps: z.record(z.string(), z.number()), job: serial } }),
  stop: method({ urgent: true }),
}) {}

/** Opens the panel of a new doser. `heard` lists the writes and calls that reach it. */
async function openDoser(page, start) {
  const [doser, heard] = [new Doser({ wells: [new Well({ name: 'First' })] }), []];
  observe(doser, (changes) => heard.push(...changes.map(({ member, value }) => ({ [member]: value }))));
  implement(doser, { dose: (args) => heard.push(args), stop: () => heard.push('stop') });
  const { server, url } = await start({ documents: [doser] });
  await page.goto(url);
  /** What was heard, once a stop that follows it all has arrived. */
  async function allHeard() {
    await button(page, 'Stop').dispatchEvent('click');
    await expect.poll(() => heard).toContain('stop');
    return heard.filter((entry) => entry !== 'stop');
  }
  return { doser, server, heard, allHeard };
}

for (const name of ['Stop', 'Run Stop']) {
  test(`"${name}" takes back what was being typed`, async ({ page, start }) => {
    const { heard } = await openDoser(page, start);
    await box(page, 'Target').fill('250');
    await button(page, name).click();
    await expect.poll(() => heard).toEqual(['stop']);
    await expect(box(page, 'Target')).toHaveValue('20');
  });
}

test('passing over choices, or leaving a write-only box as it was, sends nothing', async ({ page, start }) => {
  const { doser, heard } = await openDoser(page, start);
  for (const key of ['x', 'Backspace', 'Tab']) await box(page, 'Secret').press(key);
  for (const key of ['ArrowDown', 'ArrowDown', 'ArrowDown', 'Enter']) await box(page, 'Mode').press(key);
  await expect.poll(() => [heard, doser.secret]).toEqual([[{ mode: 'idle' }], 'kept']);
});

test('a draft follows its item, and a refused value does not undo the changes of others', async ({ page, start }) => {
  const { doser } = await openDoser(page, start);
  await box(page, 'Steps 2 T').fill('22');
  doser.steps = doser.steps.slice(1);
  await expect(box(page, 'Steps 3 T')).toBeHidden();
  await page.keyboard.press('Enter');
  await expect.poll(() => doser.steps.map(({ t, s }) => `${t} ${s}`)).toEqual(['22 2', '3 3']);

  await enter(page, 'Pid P', '99');
  await expect(page.getByRole('alert')).toContainText('not applied');
  doser.pid = { p: 1, i: 7 };
  await expect(box(page, 'Pid I')).toHaveValue('7');
  await enter(page, 'Pid P', '5');
  await expect.poll(() => doser.pid).toEqual({ p: 5, i: 7 });
});

test('a method runs only when asked, with all that its form shows', async ({ page, start }) => {
  const { allHeard } = await openDoser(page, start);
  await enter(page, 'Add to Dose Amounts', '3');
  await box(page, 'New key in Dose Caps').fill('a');
  await box(page, 'New value in Dose Caps').fill('5');
  await button(page, 'Run Dose').click();
  await expect(button(page, 'Add to Dose Caps')).toBeFocused();
  await page.keyboard.press('Enter');
  await button(page, 'Run Dose').click();
  await expect(button(page, 'Run Dose')).toHaveAttribute('aria-disabled', 'false');

  await box(page, 'New key in Limits').fill('b');
  await enter(page, 'New value in Limits', '2');
  await enter(page, 'New value in Limits', '1,500');
  await button(page, 'Add to Limits').click();
  expect(await allHeard()).toEqual([{ amounts: [3], caps: { a: 5 }, job: expect.stringMatching(/^[\da-f-]{36}$/) }]);
});

test('a default that differs each time is left to the server', async ({ page, start }) => {
  const { doser } = await openDoser(page, start);
  for (const count of [2, 3]) {
    await button(page, 'Add to Wells').click();
    await expect.poll(() => new Set(doser.wells.map((well) => well.serial)).size).toBe(count);
  }
  await expect(button(page, 'Reset Since to its default')).toBeHidden();
});

test('a carriage return survives editing', async ({ page, start }) => {
  const { doser } = await openDoser(page, start);
  for (const key of ['End', 'ArrowLeft', 'Z', 'Control+Enter']) await box(page, 'Command').press(key);
  await expect.poll(() => doser.command).toBe('AT\rZ');
});

test("a child's page outlasts a restart that changes its uuid", async ({ page, start, tolerated }) => {
  tolerated.push(/ERR_CONNECTION_REFUSED/);
  const { server } = await openDoser(page, start);
  await page.getByRole('treeitem', { name: 'First' }).click();
  await expect(box(page, 'Serial')).toBeVisible();
  await server.close();
  const well = new Well({ name: 'First', serial: 'after' });
  await start({ documents: [new Doser({ wells: [new Well(), well] })], port: server.port });
  await expect(box(page, 'Serial')).toHaveValue('after');
  await expect(page).toHaveURL(new RegExp(well.uuid));
});

test.describe('on a phone', () => {
  test.use({ hasTouch: true, isMobile: true, viewport: { width: 360, height: 640 } });

  test('a scroll that starts on a slider writes nothing, and a drag does', async ({ page, start }) => {
    const { doser, allHeard } = await openDoser(page, start);
    await swipeFrom(box(page, 'Target slider'), 0.8, { y: -120 });
    expect(await allHeard()).toEqual([]);
    await expect(box(page, 'Target')).toHaveValue('20');
    await swipeFrom(box(page, 'Target slider'), 0.1, { x: 60 });
    await expect.poll(() => doser.target).toBeGreaterThan(50);
  });
});
