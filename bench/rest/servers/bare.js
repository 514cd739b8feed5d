import { createServer } from 'node:http';
import { listen } from '../../common/listen.js';
import { fieldPath, itemsByUuid } from '../readings.js';

export async function startServer() {
  const items = new Map([...itemsByUuid()].map(([uuid, item]) => [fieldPath(uuid), item]));
  const server = createServer((request, response) => {
    const body = JSON.stringify(items.get(request.url).value);
    response.writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) });
    response.end(body);
  });
  return { url: await listen(server), paths: [...items.keys()] };
}
