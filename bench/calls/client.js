import assert from 'node:assert/strict';
import { ratePerSecond } from '../common/load.js';

let add;

export async function open(sideModule, url) {
  add = await (await import(sideModule)).connectCaller(url);
}

export function callFor(load) {
  // No two calls of a round have the same sum, so an answer that reaches the wrong caller is caught.
  return ratePerSecond(load, async (index) => assert.equal(await add({ a: index, b: 0.5 }), index + 0.5));
}
