import { on, write } from 'doppio-objects';
import { postgresStore } from 'doppio-objects/postgres';
import { describe, expect, test } from 'vitest';
import { failure, restOf, startClient, startServer, TRANSPORTS, thrown } from '../support/harness.ts';
import { itemsNamed, Lab } from '../support/lab.ts';
import { query, usePostgres } from '../support/postgres.ts';
import { counterAt, startLoad, startProcess, stateAt } from './load.ts';

const postgres = usePostgres();

describe('three processes', { timeout: 120_000 }, () => {
  async function startCluster(features) {
    const location = await postgres.newDatabase();
    const owner = await startProcess(location, 'a', 0, features);
    const others = await Promise.all(['b', 'c'].map((name) => startProcess(location, name, 0, features)));
    return { location, owner, others };
  }

  test('concurrent increments from clients on every node add up exactly', async () => {
    const { owner, others } = await startCluster();
    const nodes = [owner, ...others];
    const counters = await Promise.all(
      nodes.flatMap(({ url }) => TRANSPORTS.map((transport) => counterAt(url, { transport }))),
    );
    const live = counters.flatMap((counter) => Array.from({ length: 100 }, () => counter.increment({ name: '' })));
    const rest = nodes.flatMap((node) =>
      Array.from(
        { length: 20 },
        async () => (await restOf(node)('POST', `/objects/${counters[0].uuid}/methods/increment`, { name: '' })).json,
      ),
    );
    expect((await Promise.all([...live, ...rest])).sort((a, b) => a - b)).toEqual(
      Array.from({ length: 660 }, (_, at) => at + 1),
    );
    for (const counter of counters) expect([await counter.node(), counter.count]).toEqual(['a', 660]);
  });

  test('killing the owner loses nothing confirmed, and service is back within 5 s', async () => {
    const { owner, others } = await startCluster();
    const counters = await Promise.all(others.map(({ url }, at) => counterAt(url, { transport: TRANSPORTS[at] })));
    const load = startLoad(counters);
    await load.progress(100);
    const [entry] = counters[0].entries;
    await owner.kill('SIGKILL');
    const killedAt = performance.now();
    for (const counter of counters) await expect.poll(() => counter.node().catch(() => 'a')).not.toBe('a');
    expect(performance.now() - killedAt).toBeLessThan(5000);
    await load.progress(100);
    await load.stop();
    await Promise.all(counters.map((counter) => counter.node()));
    for (const state of [...counters, await stateAt(others[0].url)]) load.expectKeptBy(state);
    expect(counters[0].entries[0]).toBe(entry);
  });

  test.skipIf(process.platform === 'win32')(
    'an owner that is paused, replaced and resumed commits nothing',
    async () => {
      const { location, owner, others } = await startCluster('ticking');
      const [direct, relayed] = await Promise.all([
        counterAt(owner.url, { timeoutMs: 60_000 }),
        counterAt(others[0].url),
      ]);
      await expect.poll(() => relayed.ticks).toContain('a');
      owner.child.kill('SIGSTOP');
      const stale = direct.increment({ name: 'stale' }).then(
        () => 'confirmed',
        (error) => error.code,
      );
      await expect.poll(() => relayed.ticks.at(-1)).not.toBe('a');
      await relayed.increment({ name: 'fresh' });
      const ticksOfA = relayed.ticks.lastIndexOf('a');
      owner.child.kill('SIGCONT');
      expect([await owner.nextLine(), await stale]).toEqual([
        'deposed',
        expect.stringMatching(/UNAVAILABLE|OUTCOME_UNKNOWN/),
      ]);
      // It now relays, as any other node does.
      await expect.poll(() => direct.node().catch(() => 'a')).not.toBe('a');
      const rows = (await query(location, 'SELECT data FROM doppio_objects ORDER BY parent NULLS FIRST')).map(
        ({ data }) => JSON.parse(data),
      );
      expect([rows[0].ticks.lastIndexOf('a'), rows.slice(1).map(({ name }) => name), direct.count]).toEqual([
        ticksOfA,
        ['fresh'],
        1,
      ]);
    },
  );
});

describe('two nodes', () => {
  const authenticate = ({ token }) => token && { name: token };

  /** The first owns the document "one", and the second "two". */
  async function startPair(options = {}) {
    const location = await postgres.newDatabase();
    const start = (...ids) =>
      startServer(
        ids.map((id) => new Lab({ id, items: itemsNamed('a') })),
        { store: postgresStore(location), authenticate, ...options },
      );
    const [first, second] = [await start('one'), await start('one', 'two')];
    const join = async (node, token, id, transport) => {
      const client = await startClient(node.url, { auth: { token }, transport });
      return { client, lab: await client.document(Lab, id) };
    };
    return { location, first, second, join, as: (node, token) => restOf(node, { authorization: `Bearer ${token}` }) };
  }

  test('any node serves any document, object and event stream', async () => {
    const { first, second, as } = await startPair();
    const [documents, again] = [
      (await as(first, 'ann')('GET', '/documents')).json,
      (await as(second, 'ann')('GET', '/documents')).json,
    ];
    expect([documents.map(({ id }) => id), again]).toEqual([['one', 'two'], documents]);
    const stream = (await fetch(`${first.url}/documents/two/events`, { headers: { authorization: 'Bearer ann' } })).body
      .pipeThrough(new TextDecoderStream())
      .getReader();
    expect((await stream.read()).value).toContain('"snapshot"');
    const grow = (node) =>
      as(node, 'ann')('POST', `/objects/${documents[1].items[0].uuid}/methods/grow`, {}, { 'idempotency-key': 'once' });
    expect([(await grow(first)).json, (await grow(second)).json, (await stream.read()).value]).toEqual([
      1,
      1,
      expect.stringContaining('"size",1'),
    ]);
    expect((await as(first, 'ann')('GET', '/documents/three')).status).toBe(404);
  });

  test.each(TRANSPORTS)('access rules and events hold through a relay, over %s', async (transport) => {
    const { second, join } = await startPair({
      authorize: ({ user, member }) => user.name === 'admin' || member !== 'title',
    });
    const { lab, client } = await join(second, 'guest', 'one', transport);
    const heard = [];
    on(lab, 'rang', ({ count }) => heard.push(count));
    await lab.ring({ times: 2 });
    expect([heard, thrown(() => lab.title).code, (await failure(write(lab, { title: 'x' }))).code]).toEqual([
      [1, 2],
      'FORBIDDEN',
      'FORBIDDEN',
    ]);
    await write((await join(second, 'admin', 'one', transport)).lab, { title: 'é'.repeat(200_000) });
    second.disconnect({ name: 'guest' });
    await expect.poll(() => client.status).toBe('closed');
  });

  test('a REST session made on one node holds on the other', async () => {
    const { first, second, as, join } = await startPair({ sessions: { exclusive: true } });
    const watcher = await join(first, 'bob', 'one');
    const { uuid } = (await as(second, 'ann')('POST', '/sessions')).json;
    const put = async (rest, query = '') =>
      (await rest('PUT', `/objects/${watcher.lab.uuid}/fields/target${query}`, '5')).status;
    expect([
      (await failure(watcher.lab.start())).code,
      await put(as(first, 'bob')),
      (await as(first, 'bob')('POST', '/sessions')).status,
    ]).toEqual(['FORBIDDEN', 403, 403]);
    for (const node of [first, second]) expect(await put(restOf(node), `?session_uuid=${uuid}`)).toBe(202);
    await restOf(first)('PUT', `/sessions/${uuid}?type=OBSERVING`);
    expect([
      await put(restOf(second), `?session_uuid=${uuid}`),
      (await restOf(second)('DELETE', `/sessions/${uuid}`)).status,
    ]).toEqual([403, 202]);
    expect([(await restOf(first)('PUT', `/sessions/${uuid}`)).status, await watcher.lab.start()]).toEqual([404, 5]);
  });

  test('of two live clients that race for control on different owners, one gets it, for all documents', async () => {
    const { first, second, join } = await startPair({ sessions: { exclusive: true, timeoutMs: 1500 } });
    const rivals = [await join(first, 'ann', 'one'), await join(second, 'bob', 'two')];
    const outcomes = await Promise.allSettled(rivals.map(({ lab }) => lab.start()));
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    const [winner, loser] = outcomes[0].status === 'fulfilled' ? rivals : rivals.toReversed();
    await (await winner.client.document(Lab, loser.lab.id)).start();
    // Long enough for a session that was not being renewed to expire.
    const { uuid } = (
      await restOf(first)('POST', '/sessions?type=OBSERVING', undefined, { authorization: 'Bearer clock' })
    ).json;
    await expect.poll(async () => (await restOf(second)('GET', `/sessions/${uuid}`)).json.valid).not.toBe(true);
    expect((await failure(loser.lab.start())).code).toBe('FORBIDDEN');
    await winner.client.close();
    await expect.poll(() => loser.lab.start().catch(() => {})).toBe(20);
  });

  test('the fence stops an owner that still holds its lock', async () => {
    const { location, first, join } = await startPair();
    const { lab } = await join(first, 'ann', 'one');
    await query(location, "UPDATE doppio_documents SET fence = fence + 1 WHERE id = 'one'");
    expect((await failure(write(lab, { title: 'FENCED' }))).code).toBe('OUTCOME_UNKNOWN');
    await expect.poll(() => lab.start().catch(() => {})).toBe(20);
    expect([
      lab.title,
      JSON.stringify(await query(location, 'SELECT data FROM doppio_objects')).includes('FENCED'),
    ]).toEqual(['', false]);
  });

  test('a node that closes hands its documents over', async () => {
    const { first, second, join } = await startPair();
    const { lab } = await join(second, 'ann', 'one');
    await write(lab, { target: 5 });
    await first.close();
    await expect.poll(() => lab.start().catch(() => {})).toBe(5);
  });
});

test('a database that cannot be reached stops the start, and its password is not shown', async () => {
  const { message } = await failure(
    startServer([new Lab()], { store: postgresStore(`${await postgres.newDatabase()}_missing`) }),
  );
  expect(message).toMatch(/^PostgreSQL at 127\.0\.0\.1:\d+\/\w+ could not be opened(?!.*secret).*does not exist/);
});
