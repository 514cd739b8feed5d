import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { serve as serveHono } from '@hono/node-server';
import { createMiddleware } from 'doppio-objects/server';
import express from 'express';
import { Hono } from 'hono';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { restOf, startClient, startServer, TRANSPORTS } from '../support/harness.ts';
import { Lab } from '../support/lab.ts';
import { rawSocket, statusWith } from '../support/raw.ts';

const JSON_TYPE = { 'content-type': 'application/json' };

function withExpress(mount) {
  const app = express().use(express.json(), express.text(), express.urlencoded());
  mount(app);
  return createServer(app.all('/own', (_request, response) => response.send('own')));
}

function withHono(mount) {
  const app = new Hono();
  mount(app);
  return serveHono({
    fetch: app.all('/own', (context) => context.text('own')).fetch,
    hostname: '127.0.0.1',
    port: 0,
    overrideGlobalObjects: false,
  });
}

/** By name: the base path, how the application is made, and the path that it strips. */
const APPLICATIONS = {
  'node:http': [
    '/lab',
    (doppio) => createServer((incoming, response) => doppio(incoming, response, () => response.end('own'))),
  ],
  'Express, with a base path': ['/lab', (doppio) => withExpress((app) => app.use('/lab', doppio, doppio.recover))],
  'Express, at a mount path': [
    undefined,
    (doppio) => withExpress((app) => app.use('/lab', doppio, doppio.recover)),
    '/lab',
  ],
  'Hono, with a base path': [
    '/lab',
    (doppio) => withHono((app) => app.all('/lab/*', (context) => doppio.fetch(context.req.raw))),
  ],
  'Hono, at a mount path': [undefined, (doppio) => withHono((app) => app.mount('/lab', doppio.fetch)), '/lab'],
};

async function start(name) {
  const [basePath, makeServer, mountPath] = APPLICATIONS[name];
  const lab = new Lab();
  const doppio = createMiddleware({ documents: [lab], basePath });
  const server = makeServer(doppio);
  doppio.attach(server, mountPath);
  if (!name.startsWith('Hono')) server.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(async () => {
    await doppio.close();
    server.close().closeAllConnections();
  });
  const { port } = server.address();
  return { lab, doppio, server, port, url: `http://127.0.0.1:${port}/lab`, at: `/objects/${lab.uuid}` };
}

describe.each(Object.keys(APPLICATIONS))('%s', (name) => {
  test.each(TRANSPORTS)('a live client works over %s', async (transport) => {
    const { lab, url } = await start(name);
    const remote = await (await startClient(url, { transport })).document(Lab);
    lab.title = 'pushed';
    remote.target = 5;
    expect([await remote.start(), remote.title]).toEqual([5, 'pushed']);
  });

  test('REST works, whatever has parsed the body', async () => {
    const mounted = await start(name);
    const { lab, at } = mounted;
    const rest = restOf(mounted, JSON_TYPE);
    await rest('PUT', `${at}/fields/target`, '180');
    await rest('PUT', `${at}/fields/comment`, '"text"', { 'content-type': 'text/plain' });
    await rest('PATCH', at, { Title: 'blå' });
    expect([lab.comment, lab.title, (await rest('POST', `${at}/methods/start`)).json]).toEqual(['text', 'blå', 180]);
    expect((await rest('PATCH', at, '{"a":')).json.detail).toMatch(/Malformed JSON/);
  });

  test("the application's own routes, sockets and h2c offers go on working", async () => {
    const mounted = await start(name);
    const { server, port, lab, at } = mounted;
    const h2c = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
    expect([
      await statusWith(mounted, 'POST', '/own', h2c, 'x'),
      await statusWith(mounted, 'PUT', `/lab${at}/fields/target`, h2c, '7'),
      lab.target,
    ]).toEqual([200, 202, 7]);
    await expect(rawSocket({ url: `http://127.0.0.1:${port}/other` })).rejects.toThrow(/404/);
    const own = new WebSocketServer({ noServer: true });
    server.on(
      'upgrade',
      (incoming, socket, head) =>
        incoming.url === '/chat' && own.handleUpgrade(incoming, socket, head, (chat) => chat.close(4000)),
    );
    expect((await once(new WebSocket(`ws://127.0.0.1:${port}/chat`), 'close'))[0]).toBe(4000);
    expect(await statusWith(mounted, 'GET', '/lab/documents', { host: 'rebound.example' })).toBe(403);
  });
});

test('a body that a form parser has mangled is refused clearly', async () => {
  const mounted = await start('Express, with a base path');
  const reply = await restOf(mounted)('PUT', `${mounted.at}/fields/Title`, '"a+b"', {
    'content-type': 'application/x-www-form-urlencoded',
  });
  expect([reply.status, reply.json.detail, mounted.lab.title]).toEqual([
    400,
    expect.stringContaining('Content-Type'),
    '',
  ]);
});

test('behind a reverse proxy at /lab/a/, the client, links, $refs and OpenAPI all work', async () => {
  const lab = new Lab();
  const { port } = await startServer([lab]);
  const forward = ({ method, url, headers }) =>
    request({ host: '127.0.0.1', port, method, path: url.replace(/^\/lab\/a\//, '/'), headers, agent: false });
  const proxy = createServer((incoming, response) => {
    if (!incoming.url.startsWith('/lab/a/')) return response.writeHead(404).end();
    incoming.pipe(
      forward(incoming)
        .on('response', (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)))
        .on('error', () => response.destroy()),
    );
  });
  proxy.on('upgrade', (incoming, front) => {
    const upgraded = ({ headers }, back) => {
      front.write(
        `HTTP/1.1 101 Switching Protocols\r\n${Object.entries(headers)
          .map((field) => `${field.join(': ')}\r\n`)
          .join('')}\r\n`,
      );
      front
        .on('error', () => {})
        .pipe(back.on('error', () => {}))
        .pipe(front);
    };
    forward(incoming).on('upgrade', upgraded).end();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close().closeAllConnections());
  const base = `http://127.0.0.1:${proxy.address().port}/lab/a/`;

  for (const transport of TRANSPORTS)
    expect(await (await (await startClient(base, { transport })).document()).double({ x: 2 })).toBe(4);
  const description = await (await fetch(`${base}openapi.json`)).json();
  expect(new URL(description.servers[0].url, `${base}openapi.json`).href).toBe(base);
  const texts = [JSON.stringify(description), await (await fetch(`${base}schemas/Lab`)).text()];
  expect(new Set(texts.flatMap((text) => text.match(/"\$ref":"./g)))).toEqual(new Set(['"$ref":"#']));
  const items = `${base}objects/${lab.uuid}/fields/items`;
  const posted = await fetch(items, { method: 'POST', body: '{"name":"a"}' });
  expect((await (await fetch(new URL(posted.headers.get('location'), items))).json()).name).toBe('a');
});
