import { once } from 'node:events';
import { createServer } from 'node:http';
import { bind, documentModel } from 'doppio-objects';
import { postgresStore } from 'doppio-objects/postgres';
import { createMiddleware } from 'doppio-objects/server';
import { expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { freePort } from '../support/demo.ts';
import { failure, gate, restOf, startServer } from '../support/harness.ts';
import { Lab } from '../support/lab.ts';
import { query, usePostgres } from '../support/postgres.ts';
import { startProxy } from '../support/proxy.ts';

const postgres = usePostgres();

/** A store that tells of each heartbeat's lost documents, and of each attempt to acquire one. */
function overheard(location, { beaten = () => {}, acquiring = () => {} }) {
  return {
    async '~open'() {
      const database = await postgresStore(location)['~open']();
      const [{ beat }, { acquire }] = [database.cluster, database];
      database.cluster.beat = () => beat().then((lost) => [beaten(lost), lost][1]);
      database.acquire = (...args) => [acquiring(), acquire(...args)][1];
      return database;
    },
  };
}

test('a node that is replaced while it restores its devices stops there, and owns nothing', async () => {
  const location = await postgres.newDatabase();
  await (await startServer([new Lab()], { store: postgresStore(location) })).close();
  const [lab, restoring, lost, successor, log] = [new Lab(), gate(), gate(), gate(), []];
  bind(lab, 'target', { set: () => restoring.open() ?? Promise.all([lost, successor]), restore: true });
  bind(lab, 'title', { set: () => log.push('restored'), restore: true });
  const starting = startServer([lab], {
    store: overheard(location, { beaten: (ids) => ids.length > 0 && lost.open() }),
    whileOwned: () => log.push('owned'),
  });
  await restoring;
  await query(location, 'UPDATE doppio_documents SET fence = fence + 1');
  await query(location, "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'");
  const whileOwned = (own) => successor.open(Object.assign(own, { target: 5 }));
  await startServer([new Lab()], { store: postgresStore(location), whileOwned });
  expect([(await restOf(await starting)('GET', '/documents/Lab')).json.target, log]).toEqual([5, []]);
});

test('a mounted server that fails to start keeps no document from the others', async () => {
  const location = await postgres.newDatabase();
  await (await startServer([new Lab()], { store: postgresStore(location) })).close();
  const Misfit = documentModel('Lab', { target: z.string().default('') });
  const mounted = createMiddleware({ documents: [new Misfit()], store: postgresStore(location), logger() {} });
  onTestFinished(() => mounted.close());
  expect((await failure(mounted.ready)).code).toBe('CONFLICT');
  const rest = restOf(await startServer([new Lab()], { store: postgresStore(location) }));
  await expect.poll(async () => (await rest('GET', '/documents/Lab')).status).toBe(200);
});

test('a mounted server tells the others where it listens', async () => {
  const location = await postgres.newDatabase();
  const mounted = createMiddleware({
    documents: [new Lab({ target: 5 })],
    store: postgresStore(location),
    basePath: '/api',
  });
  const http = createServer(mounted);
  onTestFinished(() => mounted.close().then(() => http.close().closeAllConnections()));
  await mounted.ready;
  mounted.attach(http);
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const rest = restOf(await startServer([new Lab()], { store: postgresStore(location) }));
  await expect.poll(async () => (await rest('GET', '/documents/Lab')).json.target).toBe(5);
});

test('standing by costs nothing per document, and all of them are taken over', async () => {
  const location = await postgres.newDatabase();
  const labs = () => Array.from({ length: 40 }, (_, at) => new Lab({ id: `lab ${at}` }));
  const owner = await startServer(labs(), { store: postgresStore(location) });
  const counts = { beats: 0, attempts: 0, owned: 0 };
  const store = overheard(location, { beaten: () => counts.beats++, acquiring: () => counts.attempts++ });
  await startServer(labs(), { store, whileOwned: () => counts.owned++ });
  Object.assign(counts, { beats: 0, attempts: 0 });
  await expect.poll(() => counts.beats).toBeGreaterThan(2);
  expect(counts.attempts).toBe(0);
  await owner.close();
  await expect.poll(() => counts.owned).toBe(40);
});

test('the others reach an owner at the address that it advertises', async () => {
  const [location, port] = [await postgres.newDatabase(), await freePort()];
  const front = await startProxy({ port });
  await startServer([new Lab({ target: 5 })], { store: postgresStore(location), port, advertise: `${front.url}/` });
  const rest = restOf(await startServer([new Lab()], { store: postgresStore(location) }));
  expect([(await rest('GET', '/documents/Lab')).json.target, front.text('up')]).toEqual([
    5,
    expect.stringContaining('GET /documents/Lab'),
  ]);
});
