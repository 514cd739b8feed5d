import assert from 'node:assert/strict';
import { plainItems } from '../common/items.js';
import { ratePerSecond } from '../common/load.js';
import { Connection } from './connection.js';

/** Reads each item's value in turn. `paths` are in the order of the items, and `envelope` has a `%` for the value. */
export async function readFor(load, { url, paths }, envelope) {
  const requests = paths.map((path) => Buffer.from(`GET ${path} HTTP/1.1\r\nHost: ${new URL(url).host}\r\n\r\n`));
  const bodies = plainItems(paths.length).map(({ value }) => envelope.replace('%', value));
  // New ones each round, as a server drops those that idle while the other sides run.
  const connections = await Promise.all(Array.from({ length: load.inFlight }, () => Connection.open(url)));
  const rate = await ratePerSecond(load, async (index, lane) => {
    const item = index % paths.length;
    assert.equal(await connections[lane].send(requests[item]), bodies[item]);
  });
  for (const connection of connections) connection.close();
  return rate;
}
