import assert from 'node:assert/strict';
import { fieldsOf, plainItems } from '../common/items.js';
import { forEachChange, ITEM_COUNT } from './steps.js';

const expected = plainItems(ITEM_COUNT);
let replica;
let step = 0;

export async function open(sideModule, url) {
  replica = await (await import(sideModule)).openReplica(url);
}

/** Gives the mean time from asking for a step until the replica shows it. Checking it is not timed. */
export async function advance(steps) {
  let total = 0;
  for (let done = 0; done < steps; done++) {
    const started = performance.now();
    await replica.advance(++step);
    total += performance.now() - started;
    forEachChange(step, (index, value) => {
      assert.equal(replica.items[index].value, value);
      expected[index].value = value;
    });
  }
  return total / steps;
}

export function verify() {
  assert.deepEqual(Array.from(replica.items, fieldsOf), expected);
}
