import assert from 'node:assert/strict';
import { stringify } from 'doppio-objects';
import { serve } from 'doppio-objects/server';
import { timed } from '../common/load.js';
import { Log } from './model.js';

let server;
let log;

export async function serveEmptyLog() {
  await server?.close();
  log = new Log();
  server = await serve({ documents: [log] });
  return server.url;
}

/** Gives the time, once the text is seen to hold all that the client appended and wrote. */
export async function save(length, expectedSum) {
  const { ms, result } = await timed(() => stringify(log));
  const { entries } = JSON.parse(result);
  assert.equal(entries.length, length);
  assert.equal(
    entries.reduce((sum, { value }) => sum + value, 0),
    expectedSum,
  );
  return ms;
}
