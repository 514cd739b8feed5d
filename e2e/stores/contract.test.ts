import {
  bind,
  child,
  children,
  documentModel,
  field,
  flush,
  implement,
  model,
  stringify,
  walk,
  write,
} from 'doppio-objects';
import { createHandler } from 'doppio-objects/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { failure, gate, names, restOf, startClient, startServer, tick } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab, models } from '../support/lab.ts';
import { usePostgres } from '../support/postgres.ts';
import { randomFrom } from '../support/random.ts';
import { editAtRandom } from '../support/random-edits.ts';
import { storeKinds, watched } from '../support/stores.ts';
import { VALUES } from '../support/values.ts';

class Rig extends Lab.extend('Rig', {
  volts: field(z.number().default(0), { persist: false }),
  scratch: children(Item, { persist: false }),
}) {}

describe.each(Object.entries(storeKinds(usePostgres())))('%s', (_name, newPlace) => {
  /** Serves a document for as long as `work` takes. */
  async function run(place, document, work = () => {}, options = {}) {
    const server = await startServer([document], { models, store: place.store(), ...options });
    await work(document, server);
    await server.close();
    return document;
  }

  async function withClient(document, options) {
    const place = await newPlace();
    const store = watched(place.store());
    const server = await startServer([document], { models, store, ...options });
    const client = await startClient(server.url, { models });
    store.commits.length = 0;
    return { place, store, server, client, remote: await client.document(document.constructor) };
  }

  test('the stored state is loaded into the given instances, with its uuids and hidden fields', async () => {
    const place = await newPlace();
    const first = () => new Rig({ comment: 'first', spare: new Item(), items: itemsNamed('a') });
    const before = await run(place, first(), (rig) => {
      Object.assign(rig, { target: 5, serviceCode: 'hidden', comment: undefined, spare: null, volts: 3 });
      rig.vault.push(new Jar({ secret: 's', lid: new Item() }));
      rig.scratch.push(new Item({ name: 'VOLATILE' }));
    });
    const after = first();
    const [given] = after.items;
    await run(place, after);
    expect([stringify(after), after.items[0] === given, after.volts]).toEqual([stringify(before), true, 0]);
    expect(await place.contents()).not.toMatch(/VOLATILE|volts/);
  });

  test('every kind of value is kept', async () => {
    const place = await newPlace();
    const Values = documentModel(
      'Values',
      Object.fromEntries(Object.entries(VALUES).map(([name, [schema]]) => [name, schema.optional()])),
    );
    await run(place, new Values(), (values) =>
      Object.entries(VALUES).map(([name, [, value]]) => Object.assign(values, { [name]: value })),
    );
    const loaded = await run(place, new Values());
    for (const [name, [, value]] of Object.entries(VALUES)) expect(loaded[name]).toEqual(value);
  });

  test('random edits are all kept, through several restarts', async () => {
    const [place, random] = [await newPlace(), randomFrom(9)];
    let expected = '';
    for (let round = 0; round < 6; round++) {
      await run(place, new Rig({ items: itemsNamed('abc'), vault: itemsNamed('v') }), async (rig) => {
        if (round > 0) expect(stringify(rig)).toBe(expected);
        for (let step = 0; step < 300; step++) {
          editAtRandom(rig, random, true);
          if (random.chance(3) && rig.items.length > 0) rig.scratch.push(rig.items[0]);
          if (random.chance(40)) await (random.chance(30) ? flush(rig) : tick());
        }
        await tick();
        expected = stringify(rig);
      });
    }
    expect(expected.split('uuid').length).toBeGreaterThan(10);
  });

  test('a binding stays with its child wherever clients move it, and is gone with it', async () => {
    const place = await newPlace();
    function first(letters) {
      const rig = new Rig({ items: itemsNamed(letters) });
      for (const item of rig.items) {
        const reading = 1 + 'abcd'.indexOf(item.name);
        bind(item, 'reading', { get: () => reading });
      }
      return rig;
    }
    await run(place, first('abc'), (rig) => {
      const [a, b] = rig.items;
      Object.assign(rig, { items: [new Item({ name: 'n' }), b], spare: new Item({ lid: a }) });
      b.name = 'renamed';
    });
    // The second time, the program itself has been edited.
    for (const letters of ['abc', 'dcba']) {
      const rig = await run(place, first(letters));
      expect([...walk(rig)].slice(1).map(({ name, reading }) => `${name} ${reading}`)).toEqual([
        'n 0',
        'renamed 2',
        ' 0',
        'a 1',
      ]);
    }
  });

  test('a bound setter gets the stored value only if it asks for it', async () => {
    const place = await newPlace();
    await run(place, new Rig(), (rig) => Object.assign(rig, { target: 250, title: 'T', comment: 'C' }));
    const [rig, written] = [new Rig(), []];
    bind(rig, 'target', { get: () => 0, set: (value) => written.push(value) });
    bind(rig, 'title', { set: async (value) => written.push(await value), restore: true });
    bind(rig, 'comment', { set: (value) => written.push(value) });
    await run(place, rig);
    expect([written, rig.target, rig.title, rig.comment]).toEqual([['T'], 0, 'T', 'C']);
  });

  test('a change writes only the objects it touched, and concurrent ones share a commit', async () => {
    const rig = new Rig({ items: Array.from({ length: 1000 }, () => new Item()) });
    const { store, remote } = await withClient(rig);
    const uuidsAt = (...indexes) => indexes.map((at) => rig.items[at].uuid).sort();
    await write(remote.items[5], { size: 1 });
    await remote.add({ name: 'last' });
    expect(store.commits.splice(0)).toEqual([uuidsAt(5), uuidsAt(1000)]);
    const touched = uuidsAt(10, 11, 501);
    rig.items.splice(500, 0, ...rig.items.splice(10, 1));
    await flush(rig);
    expect(store.commits.splice(0).map((uuids) => uuids.sort())).toEqual([touched]);
    await Promise.all(remote.items.slice(0, 64).map((item, at) => (at % 2 ? item.grow() : write(item, { size: 9 }))));
    expect(store.commits.map((uuids) => uuids.length)).toEqual([64]);
  });

  test('fields that are not persisted never touch the disk', async () => {
    const rig = new Rig();
    const { store, remote } = await withClient(rig);
    for (let volts = 1; volts <= 50; volts++) await write(remote, { volts, scratch: [new Item()] });
    await flush(rig);
    expect([rig.volts, store.commits]).toEqual([50, []]);
  });

  test('a change that nobody waits for is stored by itself', async () => {
    const rig = new Rig();
    const { store } = await withClient(rig);
    rig.target = 1;
    await expect.poll(() => store.commits).toEqual([[rig.uuid]]);
  });

  test('a failing store confirms nothing, lets urgent calls through, and is caught up with', async () => {
    const rig = new Rig();
    const { place, store, server, remote } = await withClient(rig);
    const rest = restOf(server, { 'idempotency-key': 'retried' });
    store.failure = new Error('The disk is full.');
    const applied = await Promise.all([write(remote, { target: 5 }), remote.add({ name: 'a' })].map(failure));
    expect([applied.map(({ code }) => code), rig.target, remote.target, names(rig.items)]).toEqual([
      ['OUTCOME_UNKNOWN', 'OUTCOME_UNKNOWN'],
      5,
      5,
      'a',
    ]);
    expect([(await failure(remote.start())).code, (await failure(flush(rig))).code, rig.status]).toEqual([
      'UNAVAILABLE',
      'OUTCOME_UNKNOWN',
      'idle',
    ]);
    expect([
      (await rest('PATCH', `/objects/${rig.uuid}`, { Title: 'T' })).status,
      (await rest('GET', '/health')).status,
    ]).toEqual([503, 503]);
    expect([(await failure(remote.stop())).code, rig.status]).toEqual(['OUTCOME_UNKNOWN', 'stopped']);
    // The second changes nothing, but the state that it reports is still not stored.
    expect((await failure(remote.stop())).code).toBe('OUTCOME_UNKNOWN');
    store.failure = undefined;
    await expect.poll(async () => (await rest('PATCH', `/objects/${rig.uuid}`, { Title: 'T' })).status).toBe(202);
    await server.close();
    expect(await run(place, new Rig())).toMatchObject({
      target: 5,
      status: 'stopped',
      title: 'T',
      items: [{ name: 'a' }],
    });
  });

  describe('when the model changes', () => {
    function version(partMembers, partOptions, members = {}) {
      const Part = model('Part', partMembers, partOptions);
      return { Part, Box: documentModel('Box', { parts: children(Part), ...members }) };
    }

    async function stored() {
      const place = await newPlace();
      const { Part, Box } = version({ inches: z.number() });
      await run(place, new Box(), (box) => box.parts.push(new Part({ inches: 1 }), new Part({ inches: 2 })));
      return place;
    }

    test('an added field takes its default, once, and an added child its first state', async () => {
      const place = await stored();
      let serial = 0;
      const Lid = model('Lid');
      const { Box } = version(
        { inches: z.number(), serial: z.number().default(() => ++serial) },
        {},
        { lid: child(Lid) },
      );
      const first = await run(place, new Box({ lid: new Lid() }));
      expect([first.parts.every((part) => part.serial > 0), first.lid]).toEqual([true, expect.any(Lid)]);
      expect(stringify(await run(place, new Box({ lid: new Lid() })))).toBe(stringify(first));
    });

    test('a migration runs once, and is stored', async () => {
      const place = await stored();
      let runs = 0;
      const { Box } = version(
        { mm: z.number() },
        { version: 1, migrate: ({ inches, ...rest }) => ++runs && { ...rest, mm: inches * 25 } },
      );
      for (const _ of [1, 2]) expect((await run(place, new Box())).parts.map(({ mm }) => mm)).toEqual([25, 50]);
      expect(runs).toBe(2);
    });

    const halfway = ({ inches }) => (inches === 2 ? [].missing() : { mm: 25 });
    test.each([
      ['a wrong type', () => version({ inches: z.string() }), /does not fit the model.*Part\.inches.*parts\[0\]/],
      ['a field that is gone', () => version({}), /Part has no field "inches"/],
      [
        'a new field without a default',
        () => version({ inches: z.number(), mm: z.number() }),
        /Part\.mm has no default/,
      ],
      [
        'a class that is gone',
        () => ({ Box: documentModel('Box', { parts: children(model('Other')) }) }),
        /no class "Part"/,
      ],
      [
        'a migration that fails halfway',
        () => version({ mm: z.number() }, { version: 1, migrate: halfway }),
        /could not be migrated/,
      ],
    ])('%s stops the start, and nothing is touched', async (_what, define, message) => {
      const place = await stored();
      const before = await place.contents();
      const error = await failure(startServer([new Lab(), new (define().Box)()], { store: place.store() }));
      expect([error.message, (await place.contents()) === before]).toEqual([expect.stringMatching(message), true]);
      expect((await run(place, new (version({ inches: z.number() }).Box)())).parts).toHaveLength(2);
    });

    test.each([
      ['a newer format', (place) => place.setFormat(2), /format version 2, which is newer/],
      [
        'a changed value',
        (place) => place.sql("UPDATE OBJECTS SET data = replace(data, ':2}', ':7}')"),
        /damaged.*checksum/,
      ],
      ['a lost row', (place) => place.sql("DELETE FROM OBJECTS WHERE data LIKE '%:1}'"), /damaged.*lost their place/],
    ])('%s stops the start, and is left untouched', async (_what, spoil, message) => {
      const place = await stored();
      await spoil(place);
      const before = await place.contents();
      const error = await failure(startServer([new (version({ inches: z.number() }).Box)()], { store: place.store() }));
      expect([error.message, (await place.contents()) === before]).toEqual([expect.stringMatching(message), true]);
    });
  });

  test('documents opened on demand are unloaded when idle, and found again by uuid', async () => {
    const [place, opened, owned, slow] = [await newPlace(), [], new Set(), gate()];
    function open(id) {
      const lab = new Lab({ id });
      implement(lab, { work: () => slow });
      return opened.push(id) && lab;
    }
    const whileOwned = ({ id }, signal) => owned.add(id) && signal.addEventListener('abort', () => owned.delete(id));
    const server = await startServer(
      { list: () => ['idle', 'watched', 'working'], open },
      { store: place.store(), limits: { idleMs: 100 }, whileOwned },
    );
    const rest = restOf(server);
    await (await startClient(server.url)).document(Lab, 'watched');
    const working = rest('POST', `/objects/${(await rest('GET', '/documents/working')).json.uuid}/methods/work`, {
      steps: 1,
    });
    const item = (
      await rest('POST', `/objects/${(await rest('GET', '/documents/idle')).json.uuid}/methods/add`, { name: 'kept' })
    ).json;
    await expect.poll(() => [...owned]).toEqual(['watched', 'working']);
    expect([
      (await rest('GET', `/objects/${item.uuid}`)).json,
      opened.filter((id) => id === 'idle').length > 1,
    ]).toEqual([item, true]);
    slow.open('done');
    expect((await working).json).toBe('done');
    await expect.poll(() => [...owned]).toEqual(['watched']);
  });

  test('documents can be added and removed while serving', async () => {
    const server = await startServer([], { store: (await newPlace()).store() });
    const client = await startClient(server.url);
    await server.add(new Lab({ id: 'new' }));
    const remote = await client.document(Lab, 'new');
    await write(remote, { target: 5 });
    expect((await failure(server.add(new Lab({ id: 'new' })))).code).toBe('CONFLICT');
    await server.remove('new');
    await expect.poll(() => client.status).toBe('offline');
    expect([await client.documents(), (await restOf(server)('GET', `/objects/${remote.uuid}`)).status]).toEqual([
      [],
      404,
    ]);
    const again = new Lab({ id: 'new' });
    await server.add(again);
    expect([again.target, await remote.start()]).toEqual([5, 5]);
    await server.remove(again, { erase: true });
    const fresh = new Lab({ id: 'new' });
    await server.add(fresh);
    expect(fresh.target).toBe(20);
  });

  test('a fetch handler waits for its store', async () => {
    const place = await newPlace();
    await run(place, new Lab(), (lab) => Object.assign(lab, { target: 5 }));
    const handler = createHandler({ documents: [new Lab()], store: place.store() });
    onTestFinished(() => handler.close());
    expect((await (await handler.fetch(new Request('http://127.0.0.1/documents/Lab'))).json()).target).toBe(5);
  });
});

test('without a store, documents can be added and removed too, and whileOwned runs until the server closes', async () => {
  const log = [];
  const server = await startServer([new Lab()], {
    whileOwned: ({ id }, signal) =>
      log.push(`begin ${id}`) && signal.addEventListener('abort', () => log.push(`end ${id}`)),
  });
  const added = new Lab({ id: 'added' });
  await server.add(added);
  const stream = await fetch(`${server.url}/documents/added/events`);
  await flush(added);
  await server.remove(added);
  await stream.text();
  await server.close();
  expect(log).toEqual(['begin Lab', 'begin added', 'end added', 'end Lab']);
});
