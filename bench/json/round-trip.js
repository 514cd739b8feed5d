import assert from 'node:assert/strict';
import { parse, stringify } from 'doppio-objects';
import superjson from 'superjson';
import * as z from 'zod';
import { Inventory, modelItems } from '../common/inventory.js';
import { itemShape } from '../common/items.js';
import { timed } from '../common/load.js';

const identity = { keyword: z.string(), uuid: z.string() };
const Plain = z.object({ ...identity, id: z.string(), items: z.array(z.object({ ...identity, ...itemShape })) });

const ROUND_TRIPS = {
  doppio: (document) => parse(Inventory, stringify(document)),
  bare: (data) => JSON.parse(JSON.stringify(data)),
  zod: (data) => Plain.parse(JSON.parse(JSON.stringify(data))),
  superjson: (data) => Plain.parse(superjson.parse(superjson.stringify(data))),
};

const COMPARED = ['uuid', ...Object.keys(itemShape)];

let roundTrip;
let original;

export function prepare(name, length) {
  const document = new Inventory({ items: modelItems(length) });
  roundTrip = ROUND_TRIPS[name];
  // The peers carry the same text, keywords and uuids included.
  original = name === 'doppio' ? document : JSON.parse(stringify(document));
}

/** Field by field, so that it leaves no garbage for the next round trip to collect. */
function checkCopy({ items }) {
  assert.equal(items.length, original.items.length);
  original.items.forEach((item, index) => {
    for (const name of COMPARED) assert.equal(items[index][name], item[name]);
  });
}

/** Gives the mean time of `times` round trips. */
export async function measure(times) {
  let total = 0;
  for (let done = 0; done < times; done++) {
    const { ms, result } = await timed(() => roundTrip(original));
    checkCopy(result);
    total += ms;
  }
  return total / times;
}
