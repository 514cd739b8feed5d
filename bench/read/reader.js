import assert from 'node:assert/strict';
import { connect } from 'doppio-objects/client';
import { Inventory } from '../common/inventory.js';
import { plainItems } from '../common/items.js';

const READS_PER_ITEM = 3;

let items;
let expectedPerPass;

export function usePlainObjects(length) {
  use(plainItems(length));
}

export async function useReplica(url) {
  // A plain array on both sides, so that only the field reads differ.
  use([...(await (await connect(url)).document(Inventory)).items]);
}

function use(objects) {
  items = objects;
  expectedPerPass = plainItems(items.length).reduce((sum, { count, low, high }) => sum + count + low + high, 0);
}

/** Each read is of another object or field, and all feed a sum that is checked, so none can be hoisted or dropped. */
function sumFields(objects) {
  let sum = 0;
  for (let index = 0; index < objects.length; index++) {
    const item = objects[index];
    sum += item.count + item.low + item.high;
  }
  return sum;
}

/** Gives nanoseconds per read. */
export function readFor(ms) {
  const started = performance.now();
  let passes = 0;
  let sum = 0;
  while (performance.now() - started < ms) {
    // Many passes for each look at the clock, which costs as much as dozens of reads.
    for (const end = passes + 100; passes < end; passes++) sum += sumFields(items);
  }
  const elapsed = performance.now() - started;
  assert.equal(sum, passes * expectedPerPass);
  return (elapsed * 1e6) / (passes * items.length * READS_PER_ITEM);
}
