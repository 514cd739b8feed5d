import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { expect, onTestFinished, test, vi } from 'vitest';
import { restOf, startServer } from '../support/harness.ts';
import { Lab } from '../support/lab.ts';
import { run } from '../support/processes.ts';
import { rawSocket, statusWith } from '../support/raw.ts';

const FRIEND = 'https://friend.example';

async function start(options) {
  const lab = new Lab();
  const server = await startServer([lab], options);
  const post = (headers) =>
    statusWith(server, 'POST', `/objects/${lab.uuid}/methods/start`, { 'content-type': 'text/plain', ...headers });
  const upgrade = (headers) =>
    rawSocket(server, { headers }).then(
      () => 101,
      (error) => Number(/\d{3}/.exec(error.message)[0]),
    );
  return { lab, server, attempt: async (headers) => [await post(headers), await upgrade(headers)] };
}

test('foreign origins are refused, on form posts and upgrades alike', async () => {
  const { lab, server, attempt } = await start();
  for (const origin of [FRIEND, 'null', 'http://127.0.0.1:1', `${server.url}.example`])
    expect(await attempt({ origin })).toEqual([403, 403]);
  expect(lab.status).toBe('idle');
  expect(await attempt({ origin: server.url })).toEqual([200, 101]);
});

test.each([[[FRIEND]], [`${FRIEND}/`], [(origin) => origin === FRIEND]])(
  'cors lets in the origins it names, case %#',
  async (cors) => {
    const { server, attempt } = await start({ cors });
    expect([await attempt({ origin: FRIEND }), await attempt({ origin: 'https://other.example' })]).toEqual([
      [200, 101],
      [403, 403],
    ]);
    const preflight = await restOf(server)('OPTIONS', '/live', undefined, {
      origin: FRIEND,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    });
    expect(Object.fromEntries(preflight.headers)).toMatchObject({
      'access-control-allow-origin': FRIEND,
      'access-control-allow-headers': 'authorization',
    });
    expect(
      (await restOf(server)('GET', '/nope', undefined, { origin: FRIEND })).headers.get('access-control-allow-origin'),
    ).toBe(FRIEND);
  },
);

test("cors: true lets in every origin, but not with a visitor's cookies", async () => {
  const { server, attempt } = await start({
    cors: true,
    authenticate: ({ headers }) => headers.get('cookie') ?? undefined,
  });
  const headers = { origin: FRIEND, cookie: 'who=ann' };
  expect((await attempt(headers))[0]).toBe(401);
  expect((await (await rawSocket(server, { headers })).closed).code).toBe(1008);
  expect(await attempt({ ...headers, origin: server.url })).toEqual([200, 101]);
});

test('a server on loopback refuses foreign Host names, unless they are allowed', async () => {
  const { server, attempt } = await start();
  expect(
    await attempt({ host: `rebound.example:${server.port}`, origin: `http://rebound.example:${server.port}` }),
  ).toEqual([403, 403]);
  expect(await attempt({ host: '127.0.0.1.example' })).toEqual([403, 403]);
  expect(await attempt({ host: `localhost:${server.port}` })).toEqual([200, 101]);
  const proxied = await start({ allowedHosts: ['lab.example'] });
  expect(await proxied.attempt({ host: 'lab.example:8443', origin: 'https://lab.example:8443' })).toEqual([200, 101]);
  expect(await proxied.attempt({ host: 'other.example' })).toEqual([403, 403]);
});

test('listening beyond loopback without authenticate is warned of', async () => {
  const warnings = async (options) =>
    (await startServer([], options)).log.filter(({ level }) => level === 'warn').map(({ message }) => message);
  expect(await warnings({ host: '0.0.0.0' })).toEqual([expect.stringContaining('without authenticate')]);
  expect([await warnings({}), await warnings({ host: '0.0.0.0', authenticate: () => undefined })]).toEqual([[], []]);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await startServer([], { host: '0.0.0.0', logger: undefined });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('without authenticate'));
});

test('TLS works on both transports, and an unknown certificate is refused', async () => {
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'test' }], {
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
  });
  const { server } = await start({ tls: { cert, key } });
  const folder = await mkdtemp(join(tmpdir(), 'doppio-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, 'ca.pem'), cert);
  const script = `
    import { connect } from 'doppio-objects/client';
    for (const transport of ['websocket', 'http']) {
      const client = await connect('${server.url}', { transport });
      console.log(await (await client.document()).double({ x: 21 }));
      await client.close();
    }`;
  const args = ['--input-type=module', '--eval', script];
  expect(await run(process.execPath, args, { env: { NODE_EXTRA_CA_CERTS: join(folder, 'ca.pem') } })).toBe('42\n42\n');
  await expect(run(process.execPath, args)).rejects.toThrow(/self.signed certificate/);
});
