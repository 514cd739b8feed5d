import { initTRPC, TRPCError } from '@trpc/server';
import { bind, documentModel, field, implement, method } from 'doppio-objects';
import { modelRouter } from 'doppio-objects/trpc';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { failure, gate, names, startClient, startServer, thrown, tick } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab } from '../support/lab.ts';
import { VALUES } from '../support/values.ts';
import { codeOf, routerFor, startApp, t, watch } from './support.ts';

test('reads by member name, without what clients may not read', async () => {
  const lab = new Lab({ title: 'T', serviceCode: 'x', password: 'x', items: [new Jar({ secret: 'x' })] });
  const { api, router } = await startApp(lab);
  const { uuid } = lab.items[0];
  const jar = { keyword: 'Jar', uuid, name: '', size: 0, reading: 0, items: [], lid: null, litres: 1 };
  expect(await api.get.query()).toStrictEqual({
    ...{ keyword: 'Lab', uuid: lab.uuid, id: 'Lab', target: 20, title: 'T', tags: [], status: 'idle' },
    ...{ items: [jar], shelf: [], spare: null, notes: [], fixed: [] },
  });
  expect(await api.objects.Item.get.query({ uuid })).toEqual(jar);
  expect(await api.objects.Jar.fields.litres.get.query({ uuid })).toBe(1);
  expect(await api.fields.items.get.query()).toEqual([jar]);
  expect(Object.keys(router._def.procedures).join(' ')).not.toMatch(
    /serviceCode|secret|vault|password\.get|status\.set|fixed\.insert/,
  );
});

test('a field is read from its source, and a write waits for its setter', async () => {
  const lab = new Lab();
  let device = 5;
  bind(lab, 'target', {
    get: async () => device,
    async set(value) {
      await tick();
      device = Math.round(value);
    },
  });
  const { api } = await startApp(lab);
  device = 6;
  expect(await api.fields.target.get.query()).toBe(6);
  await api.fields.target.set.mutate(7.2);
  expect([device, lab.target]).toEqual([7, 7]);
});

test('a write is checked whole before any of it applies', async () => {
  const lab = new Lab({ comment: 'c', items: itemsNamed('a') });
  const { api } = await startApp(lab);
  await api.set.mutate({ target: 30, title: 'T', comment: undefined, password: 'p' });
  await api.objects.Item.set.mutate({ uuid: lab.items[0].uuid, values: { size: 3 } });
  expect([lab.target, lab.title, lab.comment, lab.password, lab.items[0].size]).toEqual([30, 'T', undefined, 'p', 3]);
  const refused = [
    [{ target: 301 }, 'BAD_REQUEST'],
    [{ target: undefined }, 'BAD_REQUEST'],
    [{ spare: undefined }, 'BAD_REQUEST'],
    [{ Title: 'by keyword' }, 'BAD_REQUEST'],
    [{ status: 'x' }, 'FORBIDDEN'],
    [{ serviceCode: 5 }, 'FORBIDDEN'],
    [{ spare: { secret: 5 } }, 'FORBIDDEN'],
    [{ spare: { reading: 5 } }, 'FORBIDDEN'],
    [{ spare: { keyword: 'Note', text: '' } }, 'BAD_REQUEST'],
    [{ items: 'many' }, 'BAD_REQUEST'],
  ];
  for (const [values, code] of refused)
    expect([values, await codeOf(api.set.mutate({ shelf: [{}], title: 'U', ...values }))]).toEqual([values, code]);
  expect([lab.title, lab.shelf.length]).toEqual(['T', 0]);
  expect((await failure(api.set.mutate({ serviceCod: '' }))).message).not.toContain('serviceCode');
});

test('inserts, moves, replaces and removes children', async () => {
  const lab = new Lab({ items: itemsNamed('ab'), vault: itemsNamed('v'), fixed: itemsNamed('f') });
  const { api } = await startApp(lab);
  const [a, b] = lab.items.map(({ uuid }) => ({ uuid }));
  const c = await api.fields.items.insert.mutate({ child: { keyword: 'Jar', name: 'c', litres: 2 }, index: 1 });
  expect([names(lab.items), lab.items[1].uuid, lab.items[1].litres]).toEqual(['acb', c.uuid, 2]);
  await api.fields.items.insert.mutate({ child: a, index: 1 });
  expect(names(lab.items)).toBe('cab');
  await api.fields.items.set.mutate([b, { ...c, litres: 3 }, a, { name: 'd' }]);
  expect([names(lab.items), lab.items[1].litres]).toEqual(['bcad', 3]);
  await api.objects.Item.fields.items.insert.mutate({ ...c, child: a });
  await api.fields.items.remove.mutate({ child: b });
  await api.fields.spare.set.mutate({ name: 's' });
  expect([names(lab.items), names(lab.items[0].items), lab.spare.name]).toEqual(['cd', 'a', 's']);
  await api.fields.spare.set.mutate(null);
  expect(lab.spare).toBe(null);

  const [hidden, fixed] = [{ uuid: lab.vault[0].uuid }, { uuid: lab.fixed[0].uuid }];
  const refusals = [
    api.fields.items.remove.mutate({ child: a }),
    api.fields.items.insert.mutate({ child: b }),
    api.fields.items.set.mutate([b]),
    api.fields.items.insert.mutate({ child: hidden }),
    api.objects.Item.get.query(hidden),
    api.objects.Jar.get.query(a),
    api.fields.items.insert.mutate({ child: fixed }),
    api.objects.Item.fields.items.insert.mutate({ ...a, child: c }),
    api.fields.items.insert.mutate({ child: {}, index: -1 }),
    api.fields.items.insert.mutate({ child: {}, at: 0 }),
    api.objects.Item.get.query({}),
  ];
  expect(await Promise.all(refusals.map(codeOf))).toEqual([
    ...Array(6).fill('NOT_FOUND'),
    'FORBIDDEN',
    'CONFLICT',
    ...Array(3).fill('BAD_REQUEST'),
  ]);
});

test('calls methods, with objects by reference or by value', async () => {
  const lab = new Lab({ vault: itemsNamed('v') });
  const { api } = await startApp(lab);
  const item = await api.methods.add.mutate({ name: 'a' });
  expect(await api.objects.Item.methods.grow.mutate({ uuid: item.uuid })).toBe(1);
  expect(await api.objects.Item.methods.grow.mutate({ uuid: item.uuid, args: { by: 2 } })).toBe(3);
  expect(await api.methods.subtract.mutate({ a: 3, b: 1 })).toBe(2);
  expect(await api.methods.holds.mutate({ item })).toBe(true);
  expect(await api.methods.holds.mutate({ item: { name: 'a' } })).toBe(false);
  expect(await api.methods.make.mutate({ name: 'j' })).toMatchObject({ keyword: 'Jar', reading: 7 });
  expect(await api.methods.named.mutate({ name: 'none' })).toBe(null);
  expect(await api.methods.stop.mutate()).toBe(undefined);
  expect(await codeOf(api.methods.named.mutate({ name: 'v' }))).toBe('FORBIDDEN');
  expect(await codeOf(api.methods.double.mutate({ x: '1' }))).toBe('BAD_REQUEST');
});

test('every kind of value crosses intact, both ways and live', async () => {
  // superjson refuses a `constructor` key.
  const rows = Object.entries(VALUES).filter(([name]) => name !== 'record');
  const values = Object.fromEntries(rows.map(([name, [, value]]) => [name, value]));
  class Values extends documentModel(
    'Values',
    Object.fromEntries(rows.map(([name, [type]]) => [name, type.optional()])),
  ) {}
  const document = new Values();
  const { api } = await startApp(document);
  const { updates } = watch(api);
  await expect.poll(() => updates.length).toBe(1);
  await api.set.mutate(values);
  await expect.poll(() => updates.length).toBe(2);
  const read = await api.get.query();
  const live = Object.fromEntries(updates[1].changes.map(({ member, value }) => [member, value]));
  for (const [name, value] of Object.entries(values))
    expect([name, document[name], read[name], live[name]]).toEqual([name, value, value, value]);
  const wrong = [
    { date: values.date.toISOString() },
    { date: new Date(Number.NaN) },
    { text: values.date },
    { bigint: 1 },
    { set: [1n] },
    { nested: { ...values.nested, stray: 1 } },
  ];
  for (const input of wrong) expect([input, await codeOf(api.set.mutate(input))]).toEqual([input, 'BAD_REQUEST']);
});

test("a body's message and code cross, and its stack does not", async () => {
  const { api, log } = await startApp(new Lab());
  const broken = await failure(api.methods.explode.mutate());
  expect([broken.message, broken.data.code, broken.data.stack]).toEqual([
    'It broke.',
    'INTERNAL_SERVER_ERROR',
    undefined,
  ]);
  expect(log[0].error.stack).toContain('lab.ts');
  expect((await failure(api.methods.explode.mutate({ code: 'DOOR' }))).data).toMatchObject({
    code: 'UNPROCESSABLE_CONTENT',
    doppio: { code: 'DOOR', data: { since: new Date(5), count: 2n } },
  });
});

test('the context supplies the user', async () => {
  const lab = new Lab();
  implement(lab, { start: (_args, { user }) => user.length });
  const authorize = ({ user, action, member }) => user === 'admin' || (action === 'read' && member !== 'title');
  const { api, as } = await startApp(lab, { authorize, authenticate: () => false });
  expect(await as('admin').methods.start.mutate()).toBe(5);
  expect(await as('guest').get.query()).not.toHaveProperty('title');
  const guest = as('guest');
  const refused = [guest.fields.title.get.query(), guest.set.mutate({ target: -1 }), guest.methods.stop.mutate()];
  expect(await Promise.all([...refused, api.get.query()].map(codeOf))).toEqual([
    ...Array(3).fill('FORBIDDEN'),
    'UNAUTHORIZED',
  ]);
});

test('options pick the user and the document from the context', async () => {
  const { router } = routerFor(new Lab(), {
    documents: { list: () => [], open: async (id) => (id === 'none' ? null : new Lab({ id })) },
    id: (context) => context.room,
    user: async ({ login }) => login ?? Promise.reject(new TRPCError({ code: 'PAYMENT_REQUIRED' })),
    authorize: ({ user }) => user === 'ann',
  });
  const get = (context) => router.createCaller(context).get();
  expect((await get({ room: 'b', login: 'ann' })).id).toBe('b');
  expect((await failure(get({ room: 'none', login: 'ann' }))).code).toBe('NOT_FOUND');
  expect((await failure(get({ room: 'b', login: 'bob' }))).code).toBe('FORBIDDEN');
  expect((await failure(get({ room: 'b' }))).code).toBe('PAYMENT_REQUIRED');
});

test.each(['the document', 'the server'])('an exclusive session shuts out a router that shares %s', async (shared) => {
  const lab = new Lab();
  const server = await startServer([lab], { sessions: { exclusive: true } });
  const { api, router } = await startApp(lab, shared === 'the server' ? { server } : {});
  const client = await startClient(server.url, { session: 'REGULAR' });
  const remote = await client.document(Lab);
  const refused = [
    api.set.mutate({ target: 1 }),
    api.methods.stop.mutate(),
    api.fields.items.insert.mutate({ child: {} }),
  ];
  expect(await Promise.all(refused.map(codeOf))).toEqual(Array(3).fill('FORBIDDEN'));
  expect(await api.fields.target.get.query()).toBe(remote.target);
  await client.close();
  const watcher = await (await startClient(server.url)).document(Lab);
  await api.set.mutate({ target: 2 });
  await router.close();
  lab.title = 'still served';
  await expect.poll(() => [watcher.target, watcher.title]).toEqual([2, 'still served']);
});

test('limits hold, and a call is cancelled when its client leaves', async () => {
  const lab = new Lab();
  const [started, cancelled] = [gate(), gate()];
  implement(lab, {
    start(_args, { signal }) {
      signal.addEventListener('abort', () => cancelled.open(signal.reason.code));
      started.open();
      return cancelled.then(() => 0);
    },
  });
  const { api } = await startApp(lab, { limits: { callsInFlight: 1, depth: 8, bodyBytes: 500 } });
  const cycle = {};
  cycle.lid = cycle;
  expect(await codeOf(api.set.mutate({ spare: cycle }))).toBe('PAYLOAD_TOO_LARGE');
  expect(await codeOf(api.set.mutate({ title: 'x'.repeat(500) }))).toBe('PAYLOAD_TOO_LARGE');
  const leaving = new AbortController();
  const running = failure(api.methods.start.mutate(undefined, { signal: leaving.signal }));
  await started;
  expect(await codeOf(api.methods.double.mutate({ x: 1 }))).toBe('TOO_MANY_REQUESTS');
  await api.methods.stop.mutate();
  leaving.abort();
  await running;
  expect(await cancelled).toBe('CANCELLED');
});

test('closing stops polling, and refuses what comes after', async () => {
  const [lab, clock] = [new Lab(), new Lab()];
  const polls = [0, 0];
  for (const [at, document] of [lab, clock].entries())
    bind(document, 'target', { get: () => polls[at]++ % 300, pollMs: 2 });
  const { api, router } = await startApp(lab);
  routerFor(clock);
  await expect.poll(() => polls[0]).toBeGreaterThan(2);
  await router.close();
  const [last, then] = polls;
  await expect.poll(() => polls[1]).toBeGreaterThan(then + 5);
  expect([polls[0], await codeOf(api.get.query())]).toEqual([last, 'SERVICE_UNAVAILABLE']);
});

test('closing cancels a running call, and waits for it to stop', async () => {
  const lab = new Lab();
  const started = gate();
  implement(lab, {
    async stop(_args, { signal }) {
      started.open();
      await new Promise((resolve) => signal.addEventListener('abort', () => setImmediate(resolve)));
      this.status = 'cleaned up';
      signal.throwIfAborted();
    },
  });
  const { api, router } = await startApp(lab);
  const call = failure(api.methods.stop.mutate());
  await started;
  await router.close();
  expect([lab.status, (await call).data.doppio.code]).toEqual(['cleaned up', 'CANCELLED']);
});

test("members may have the names of the router's own parts, and plain values need no transformer", async () => {
  class Door extends documentModel('Door', { get: field(z.int().default(1)), close: method(), watch: method() }) {}
  implement(Door, {
    close() {
      this.get = 0;
    },
  });
  const router = modelRouter(initTRPC.create(), Door, { documents: [new Lab(), new Door()] });
  await router.createCaller({}).methods.close();
  expect(await router.createCaller({}).fields.get.get()).toBe(0);
  await router.close();
});

test('mistakes in the options are found at once', async () => {
  const documents = [new Lab({ id: 'lab' })];
  const server = await startServer(documents);
  expect(thrown(() => modelRouter(t, Lab, { id: 'lap', documents })).message).toContain('lab');
  expect(thrown(() => modelRouter(t, Item, { documents })).message).toContain('documentModel');
  expect(thrown(() => modelRouter(t, Lab, { server, authorize: () => false })).message).toContain('authorize');
  expect(thrown(() => modelRouter(t, Lab, { server: {} })).message).toContain('serve');
});
