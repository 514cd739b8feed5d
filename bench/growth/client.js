import assert from 'node:assert/strict';
import { write } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { ratePerSecond, timed } from '../common/load.js';
import { Entry, Log } from './model.js';

const APPENDS_PER_FLUSH = 1000;
/** A prime, so that the writes are spread over the whole document. */
const STRIDE = 7919;

let client;
let log;
/** What each entry should hold by now. */
let values;
let written = 0;

export async function append(url, length) {
  client = await connect(url);
  log = await client.document(Log);
  values = new Float64Array(length);
  const { ms } = await timed(async () => {
    for (let position = 0; position < length; position++) {
      log.entries.push(new Entry({ position }));
      if ((position + 1) % APPENDS_PER_FLUSH === 0) await client.flush();
    }
    await client.flush();
  });
  return ms;
}

/** Gives microseconds per confirmed write. */
export async function writeFor(load) {
  const { entries } = log;
  const rate = await ratePerSecond(load, () => {
    const position = (++written * STRIDE) % values.length;
    values[position] = written;
    return write(entries[position], { value: written });
  });
  return 1e6 / rate;
}

/** Opens the document with a new client, which must find all that the old one did. */
export async function reopen(url) {
  await client.close();
  log = undefined;
  client = await connect(url);
  const { ms, result } = await timed(() => client.document(Log));
  assert.equal(result.entries.length, values.length);
  result.entries.forEach(({ position, value }, index) => {
    assert(position === index && value === values[index], `Entry ${index} is wrong.`);
  });
  await client.close();
  return ms;
}

export function sumOfValues() {
  return values.reduce((sum, value) => sum + value, 0);
}
