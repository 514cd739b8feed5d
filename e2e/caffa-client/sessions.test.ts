import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { observe, read, write } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { failure } from '../support/harness.ts';
import { run, TSX } from '../support/processes.ts';
import { FakeCaffa, refusal } from './fake-caffa.ts';
import { auth, awaitKeepAlives, BASE, connectClient, openRig, startCaffa } from './harness.ts';

test('connect opens a regular session, keeps it alive, and close deletes it', async () => {
  const caffa = startCaffa();
  const client = await connectClient();
  expect(caffa.session.type).toBe('REGULAR');
  expect(await client.documents()).toEqual([{ id: 'rig', keyword: 'Rig', ancestry: ['Document', 'Object'] }]);
  expect(await failure(client.document('nope'))).toMatchObject({ code: 'NOT_FOUND' });
  await awaitKeepAlives(caffa, 2);
  await client.close();
  expect(caffa.session).toBeUndefined();
  expect(caffa.count('POST', '/sessions')).toBe(1);
});

test('connect tells a wrong password from a refused session', async () => {
  startCaffa();
  expect((await failure(connect(BASE))).code).toBe('UNAUTHENTICATED');
  expect((await failure(connect(BASE, { auth: { ...auth, password: 'no' } }))).code).toBe('UNAUTHENTICATED');
  expect((await failure(connect(BASE, { auth, transport: 'websocket' }))).message).toMatch(/no WebSockets/);
  await connectClient();
  expect(await failure(connect(BASE, { auth }))).toMatchObject({
    code: 'FORBIDDEN',
    message: expect.stringContaining('only allow one'),
  });
});

test('a session id that is a number is never sent back', async () => {
  const caffa = startCaffa();
  caffa.intercept = ({ method }) => (method === 'POST' ? Response.json({ uuid: '12345' }) : undefined);
  expect((await failure(connect(BASE, { auth }))).message).toMatch(/without a UUID/);
});

test('a page of another origin is refused, since Caffa runs preflights', async () => {
  const caffa = startCaffa();
  vi.stubGlobal('location', new URL('http://127.0.0.1:50001/'));
  onTestFinished(() => vi.unstubAllGlobals());
  expect((await failure(connect(BASE, { auth }))).message).toMatch(/would run twice/);
  expect(caffa.session).toBeUndefined();
});

test('an observing session reads, but neither writes nor calls', async () => {
  const { caffa, rig } = await openRig({ session: 'OBSERVING' });
  expect(caffa.session.type).toBe('OBSERVING');
  expect(await read(rig, 'reading')).toBe(20);
  expect((await failure(write(rig, { speed: 5 }))).code).toBe('FORBIDDEN');
  expect((await failure(rig.start())).code).toBe('FORBIDDEN');
  expect(caffa.commands).toEqual([]);
});

test('an expired session is replaced, by the keep-alive or by the next command', async () => {
  const { caffa, rig } = await openRig();
  caffa.session.valid = false;
  await expect.poll(() => caffa.session.valid).toBe(true);
  caffa.session.valid = false;
  await rig.addPart({ name: 'd' });
  expect(caffa.rig.parts).toHaveLength(4);
  expect(caffa.count('POST', '/sessions')).toBe(3);
});

test('a write just after a restart reaches the new root', async () => {
  const { caffa, rig } = await openRig();
  caffa.restart();
  await write(rig, { speed: 9 });
  expect([caffa.rig.speed, rig.speed, rig.uuid]).toEqual([9, 9, caffa.rig.uuid]);
});

test('the client goes offline with the server, holds commands, and recovers', async () => {
  const { caffa, client, rig } = await openRig();
  const seen = [];
  observe(rig, (changes) => seen.push(...changes.map(({ member }) => member)));
  caffa.intercept = () => Response.error();
  await expect.poll(() => client.status).toBe('offline');
  expect((await failure(rig.start(undefined, { timeoutMs: 50 }))).code).toBe('NOT_SENT');
  const written = write(rig, { speed: 4 });
  caffa.restart();
  caffa.rig.reading = 77;
  caffa.intercept = undefined;
  await written;
  expect([client.status, rig.reading, caffa.commands]).toEqual(['online', 77, ['PUT speed 4']]);
  expect(seen).toContain('reading');
});

test('a client whose place was taken waits for it', async () => {
  const { caffa, client } = await openRig();
  caffa.session = { uuid: crypto.randomUUID(), valid: true };
  await expect.poll(() => client.status).toBe('offline');
  caffa.session = undefined;
  await expect.poll(() => client.status).toBe('online');
});

test('a password that has stopped working closes the client', async () => {
  const errors = [];
  const { caffa, client } = await openRig({ onError: (error) => errors.push(error.code) });
  caffa.intercept = ({ method }) => (method === 'POST' ? refusal(403, 'Failed to authenticate') : undefined);
  caffa.restart();
  await expect.poll(() => client.status).toBe('closed');
  expect(errors).toEqual(['UNAUTHENTICATED']);
});

test('a script exits by itself after close, with an observer on and a call unanswered', async () => {
  const caffa = new FakeCaffa();
  caffa.intercept = ({ path }) => (path.endsWith('/start') ? new Promise(() => {}) : undefined);
  const server = createServer(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const body = (await text(incoming)) || undefined;
    const response = await caffa.fetch(new Request(BASE + incoming.url, { method, headers, body }));
    outgoing.writeHead(response.status).end(await response.text());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const printed = await run(
    process.execPath,
    [...TSX, 'e2e/caffa-client/script.ts', `http://127.0.0.1:${server.address().port}`],
    { timeout: 25_000 },
  );
  expect([printed.trim(), caffa.rig.speed, caffa.session, caffa.hazards]).toEqual(['CLOSED', 12, undefined, []]);
});
