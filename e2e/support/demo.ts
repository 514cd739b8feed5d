import { createServer } from 'node:net';
import { startNode, TSX } from './processes.ts';

export async function freePort() {
  const probe = createServer();
  await new Promise((resolve) => probe.listen(0, '127.0.0.1', resolve));
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** Starts the demo as `npm start` does, and reads its URL from what it prints. */
export async function startDemo(env = {}) {
  const demo = startNode([...TSX, 'web-demo/start.ts'], {
    env: { PORT: await freePort(), ROASTER_DB: ':memory:', ...env },
  });
  const [url] = /http:\S+/.exec(await demo.nextLine());
  return { ...demo, url };
}
