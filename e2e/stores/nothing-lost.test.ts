import {
  bind,
  children,
  documentModel,
  flush,
  health,
  implement,
  model,
  parse,
  stringify,
  walk,
  write,
} from 'doppio-objects';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { failure, gate, names, restOf, startClient, startServer } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab } from '../support/lab.ts';
import { usePostgres } from '../support/postgres.ts';
import { storeKinds, watched } from '../support/stores.ts';

describe.each(Object.entries(storeKinds(usePostgres())))('%s', (_name, newPlace) => {
  /** Serves a document for as long as `work` takes, and returns what was logged. */
  async function run(place, document, work = () => {}) {
    const log = [];
    const server = await startServer([document], { store: place.store(), logger: ({ message }) => log.push(message) });
    await work(server);
    await server.close();
    return log.join('\n');
  }

  describe('bindings', () => {
    /** A rig whose heaters note what their drivers are given. */
    function rigOf(heaterNames, members = {}, values = {}) {
      const Heater = model('Heater', { ...members, name: z.string(), power: z.number().default(0) });
      const Rig = documentModel('Rig', { heaters: children(Heater) });
      const rig = new Rig({ heaters: heaterNames.map((name) => new Heater({ name, ...values })) });
      const driven = {};
      for (const heater of rig.heaters) {
        const { name } = heater;
        bind(heater, 'power', { set: (power) => Object.assign(driven, { [name]: power }), restore: true });
      }
      return { rig, driven };
    }

    async function stored() {
      const [place, { rig }] = [await newPlace(), rigOf(['left', 'right'])];
      await run(place, rig, () => write(rig.heaters[0], { power: 80 }));
      return place;
    }

    test('stay with their children when the class gains a field and the list a child', async () => {
      const { rig, driven } = rigOf(['door', 'left', 'right'], { note: z.string().default('') });
      expect([await run(await stored(), rig), driven]).toEqual([
        expect.stringMatching(/lacks 1 of the bound objects.*Heater/),
        { left: 80, right: 0 },
      ]);
    });

    test('are never guessed from a place in a list that has changed', async () => {
      const { rig, driven } = rigOf(['door', 'left', 'right'], { volts: z.number().default(0) }, { volts: 230 });
      expect([await run(await stored(), rig), driven]).toEqual([expect.stringContaining('lacks 3'), {}]);
    });

    test('follow a child that the program has renamed', async () => {
      const { rig, driven } = rigOf(['port', 'starboard']);
      await run(await stored(), rig);
      expect(driven).toEqual({ port: 80, starboard: 0 });
    });

    test('come back after a start without them', async () => {
      const place = await stored();
      await run(place, rigOf(['right']).rig);
      const { rig, driven } = rigOf(['left', 'right']);
      await run(place, rig);
      expect(driven).toEqual({ left: 80, right: 0 });
    });

    test('that fail to restore a value leave it stored, and stale until it is set', async () => {
      const [place, { rig }] = [await stored(), rigOf(['left', 'right'])];
      const [left] = rig.heaters;
      bind(left, 'power', { set: () => [].unplugged(), restore: true });
      expect([await run(place, rig), left.power, health(left, 'power').stale]).toEqual([
        expect.stringContaining('could not be restored'),
        80,
        true,
      ]);
      const next = rigOf(['left', 'right']);
      await run(place, next.rig);
      expect(next.driven.left).toBe(80);
    });

    test('made in a constructor are restored for children that were added later', async () => {
      const [place, driven] = [await newPlace(), []];
      class Fan extends model('Fan', { speed: z.number().default(0) }) {
        constructor(values) {
          super(values);
          bind(this, 'speed', { set: (speed) => driven.push(speed), restore: true });
        }
      }
      const Case = documentModel('Case', { fans: children(Fan) });
      const first = new Case();
      await run(place, first, () => first.fans.push(new Fan({ speed: 7 })));
      await run(place, new Case());
      expect(driven).toEqual([7]);
    });
  });

  test('an added optional field takes its default or first value, and one that was cleared stays so', async () => {
    const place = await newPlace();
    const cleared = z.string().optional();
    await run(place, new (documentModel('Box', { cleared }))());
    const Box = documentModel('Box', { cleared, limit: z.number().optional().default(250), note: cleared });
    const box = new Box({ cleared: 'first', note: 'first' });
    await run(place, box);
    expect([box.cleared, box.limit, box.note]).toEqual([undefined, 250, 'first']);
  });

  test('an urgent call that finds its work done is not confirmed before that is stored', async () => {
    const [lab, store] = [new Lab(), watched((await newPlace()).store())];
    const remote = await (await startClient((await startServer([lab], { store })).url)).document(Lab);
    store.commits.length = 0;
    lab.status = 'stopped';
    await remote.stop();
    expect(store.commits).toEqual([[lab.uuid]]);
  });

  test.each([
    ['call', (rest, lab) => rest('POST', `/objects/${lab.uuid}/methods/start`, {})],
    ['write', (rest, lab) => rest('PATCH', `/objects/${lab.uuid}`, { Title: 'T' })],
  ])('a %s that outlasts its document is not confirmed', async (_kind, send) => {
    const [lab, begun, slow] = [new Lab(), gate(), gate()];
    const wait = () => begun.open() ?? slow;
    implement(lab, { start: () => wait().then(() => ++lab.target) });
    bind(lab, 'title', { set: wait });
    await run(await newPlace(), lab, async (server) => {
      const reply = send(restOf(server), lab);
      await begun;
      await server.remove(lab);
      slow.open();
      expect((await reply).json.code).toBe('OUTCOME_UNKNOWN');
    });
  });

  test('flush rejects for changes to a document that is no longer served', async () => {
    const lab = new Lab();
    await run(await newPlace(), lab, async (server) => {
      await server.remove(lab);
      await flush(lab);
      lab.target = 5;
      expect((await failure(flush(lab))).message).toContain('no longer served');
      await server.add(lab);
      lab.target = 6;
      await flush(lab);
    });
  });

  test('a child with a fixed uuid can move between documents that are opened on demand', async () => {
    const place = await newPlace();
    const texts = { a: stringify(new Lab({ id: 'a', items: itemsNamed('x') })), b: stringify(new Lab({ id: 'b' })) };
    for (const isMoving of [true, false]) {
      const labs = { a: parse(Lab, texts.a), b: parse(Lab, texts.b) };
      const server = await startServer({ list: () => [], open: (id) => labs[id] }, { store: place.store() });
      for (const id of 'ba') expect((await restOf(server)('GET', `/documents/${id}`)).status).toBe(200);
      if (isMoving) labs.b.items.push(labs.a.items[0]);
      expect([names(labs.a.items), names(labs.b.items)]).toEqual(['', 'x']);
      await server.close();
    }
  });

  test('objects nested deeper than the call stack open again', async () => {
    const [place, first, second] = [await newPlace(), new Lab(), new Lab()];
    await run(place, first, () => {
      first.spare = Array.from({ length: 3000 }).reduce((lid) => new Item({ lid }), new Item());
    });
    await run(place, second);
    expect([...walk(second)]).toHaveLength(3002);
  });

  test('a class that the next start would not know is warned about at once', async () => {
    const lab = new Lab();
    expect(await run(await newPlace(), lab, () => lab.items.push(new Jar()))).toContain(
      'Jar is not in the models option',
    );
  });
});
