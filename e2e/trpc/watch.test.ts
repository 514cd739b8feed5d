import { get } from 'node:http';
import { bind, emit } from 'doppio-objects';
import { expect, test, vi } from 'vitest';
import { failure, tick } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab } from '../support/lab.ts';
import { routerFor, startApp, watch } from './support.ts';

/** A subscription that is read only when the test says so. */
async function pull(router, lastEventId, context = {}) {
  const iterator = (await router.createCaller(context).watch({ lastEventId }))[Symbol.asyncIterator]();
  const next = async () => {
    const [id, data] = (await iterator.next()).value;
    return { id, ...data };
  };
  return { iterator, next };
}

async function lastIdOf(router, context) {
  const { iterator, next } = await pull(router, undefined, context);
  const { id } = await next();
  await iterator.return();
  return id;
}

test('gives a snapshot, and then changes and events by name', async () => {
  const lab = new Lab({ items: itemsNamed('ab') });
  const [a, b] = lab.items;
  const { api } = await startApp(lab);
  const { updates, ids } = watch(api);
  await expect.poll(() => updates).toEqual([{ type: 'snapshot', document: await api.get.query(), faults: [] }]);
  const jar = new Jar({ secret: 'x' });
  const steps = [
    () => Object.assign(lab, { title: 'T', serviceCode: 'x', password: 'x' }),
    () => lab.vault.push(new Item()),
    () => lab.items.push(jar),
    () => lab.shelf.push(a),
    () => lab.items.shift(),
    () => emit(lab, 'rang', { count: 1, at: new Date(1) }),
  ];
  for (const step of steps) await tick(step());
  const at = (type, member) => ({ type, keyword: 'Lab', uuid: lab.uuid, member });
  const child = await api.objects.Jar.get.query({ uuid: jar.uuid });
  await expect
    .poll(() => updates.slice(1).flatMap((update) => update.changes ?? update))
    .toEqual([
      { ...at('set', 'title'), value: 'T' },
      { ...at('insert', 'items'), after: b.uuid, child },
      { ...at('move', 'shelf'), after: null, child: a.uuid },
      { type: 'remove', child: b.uuid },
      { ...at('event', 'rang'), payload: { count: 1, at: new Date(1) } },
    ]);
  expect(new Set(ids).size).toBe(6);
});

test('a client that is cut off gets what it missed, even of objects that are gone', async () => {
  const lab = new Lab({ items: itemsNamed('a') });
  const { api, http } = await startApp(lab);
  const { updates } = watch(api);
  await expect.poll(() => updates.length).toBe(1);
  http.closeAllConnections();
  lab.items[0].size = 5;
  await tick();
  lab.items.pop();
  emit(lab, 'reset');
  await expect
    .poll(() => updates.slice(1))
    .toMatchObject([
      { changes: [{ type: 'set', keyword: 'Item', value: 5 }] },
      { changes: [{ type: 'remove' }] },
      { type: 'event', member: 'reset' },
    ]);
});

test('an id that is current resumes with the next change', async () => {
  const lab = new Lab();
  const { router } = routerFor(lab);
  const { next } = await pull(router, await lastIdOf(router));
  lab.target = 1;
  expect(await next()).toMatchObject({ type: 'patch', changes: [{ value: 1 }] });
});

test('an id that is too old, foreign or malformed gives a snapshot', async () => {
  const lab = new Lab();
  const { router } = routerFor(lab, { authorize: () => true });
  const id = await lastIdOf(router);
  const foreign = [await lastIdOf(routerFor(lab).router), await lastIdOf(router, { user: 'other' })];
  const firstAfter = async (lastEventId) => (await (await pull(router, lastEventId)).next()).type;
  for (const other of [...foreign, `${id}99`, 'nonsense', 5]) expect(await firstAfter(other)).toBe('snapshot');
  for (const letter of 'abc') {
    lab.title = letter.repeat(600_000);
    await tick();
  }
  expect(await firstAfter(id)).toBe('snapshot');
});

test('an id is forgotten after limits.resumeMs', async () => {
  const lab = new Lab();
  const { router } = routerFor(lab, { limits: { resumeMs: 1 } });
  const id = await lastIdOf(router);
  await expect
    .poll(async () => {
      lab.target++;
      const { iterator, next } = await pull(router, id);
      return (await next().finally(() => iterator.return())).type;
    })
    .toBe('snapshot');
});

test('a change to an object whose class is no longer known gives way to a snapshot', async () => {
  const lab = new Lab({ items: itemsNamed('a') });
  const { router } = routerFor(lab);
  const id = await lastIdOf(router);
  lab.items[0].size = 1;
  await tick();
  const { uuid } = lab.items.pop();
  await router.createCaller({}).fields.items.insert({ child: { keyword: 'Jar', uuid } });
  expect(await (await pull(router, id)).next()).toMatchObject({ document: { items: [{ keyword: 'Jar' }] } });
});

test('a slow subscriber is skipped, and catches up by a snapshot', async () => {
  const lab = new Lab();
  const { router } = routerFor(lab, { limits: { bufferedBytes: 1000 } });
  const { next } = await pull(router);
  await next();
  for (let count = 1; count <= 5000; count++) {
    lab.title = String(count);
    await tick();
  }
  const updates = [await next()];
  while (updates.at(-1).type === 'patch') updates.push(await next());
  expect(updates.length).toBeLessThan(50);
  expect(updates.at(-1).document.title).toBe('5000');
  lab.title = 'live';
  expect((await next()).changes[0].value).toBe('live');
});

test('over HTTP, a client that stops reading holds the subscription back', async () => {
  const lab = new Lab();
  const { http } = await startApp(lab);
  const url = `http://127.0.0.1:${http.address().port}/document.watch`;
  const response = await new Promise((resolve) => get(url, resolve));
  for (let count = 1; count <= 500; count++) {
    lab.title = String(count).padEnd(100_000, '.');
    await tick();
  }
  lab.title = 'the last';
  let received = 0;
  let tail = '';
  for await (const chunk of response) {
    received += chunk.length;
    tail = tail.slice(-20) + chunk;
    if (tail.includes('the last')) break;
  }
  // Of 50 MB. What does arrive was mostly in the kernel's buffers.
  expect(received).toBeLessThan(25_000_000);
});

test('reports failing sources', async () => {
  const lab = new Lab();
  let isWell = false;
  bind(lab, 'target', { get: () => (isWell ? 20 : Promise.reject(new Error('No reply.'))), pollMs: 2 });
  const { router } = routerFor(lab);
  await failure(router.createCaller({}).fields.target.get());
  const { next } = await pull(router);
  expect((await next()).faults).toMatchObject([{ member: 'target', error: expect.stringContaining('No reply.') }]);
  isWell = true;
  expect((await next()).changes).toMatchObject([{ type: 'health', member: 'target', error: null }]);
});

test('follows reauthorize and disconnect', async () => {
  let hidden = 'title';
  const { as, router } = await startApp(new Lab(), { authorize: ({ member }) => member !== hidden });
  const { updates, errors } = watch(as('ann'));
  await expect.poll(() => updates.length).toBe(1);
  hidden = 'items';
  router.reauthorize();
  await expect
    .poll(() => updates.map(({ document }) => ['title' in document, 'items' in document]))
    .toEqual([
      [false, true],
      [true, false],
    ]);
  router.disconnect('ann');
  await expect.poll(() => errors[0]?.data.code).toBe('UNAUTHORIZED');
});

test('a subscription counts as a connection until its client leaves, and ends when the router closes', async () => {
  const { api, router } = await startApp(new Lab(), { limits: { connections: 1 } });
  const first = watch(api);
  await expect.poll(() => first.updates.length).toBe(1);
  expect((await failure(pull(router))).code).toBe('TOO_MANY_REQUESTS');
  first.stop();
  const second = await vi.waitFor(() => pull(router), 15_000);
  await second.next();
  const waiting = failure(second.next());
  await router.close();
  expect((await waiting).code).toBe('SERVICE_UNAVAILABLE');
});

test("the router's document can be removed, and another added in its place", async () => {
  const { as, router } = await startApp(new Lab());
  await router.remove('Lab');
  await expect(as('ann').fields.target.get.query()).rejects.toThrow('There is no document');
  await router.add(new Lab({ target: 5 }));
  expect(await as('ann').fields.target.get.query()).toBe(5);
});
