import assert from 'node:assert/strict';
import { write } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { Inventory } from '../common/inventory.js';
import { fieldsOf, plainItems } from '../common/items.js';
import { ratePerSecond } from '../common/load.js';

let client;
let items;
let expected;
let written = 0;

export async function open(url) {
  client = await connect(url);
  ({ items } = await client.document(Inventory));
  expected = plainItems(items.length);
}

export function writeFor(load) {
  return ratePerSecond(load, () => {
    // The writes in flight are to different objects, so none can stand in for another.
    const index = ++written % items.length;
    expected[index].value = written;
    return write(items[index], { value: written });
  });
}

export async function disconnect() {
  await client.close();
}

export async function verify(url) {
  const restored = await (await connect(url)).document(Inventory);
  assert.deepEqual(Array.from(restored.items, fieldsOf), expected);
}
