import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { againstPeers } from '../harness/lines.js';
import { atMostMore } from '../harness/targets.js';

const IDLE_MS = 500;
const ITEM_COUNT = 10;

/** Each round is a new process, so there is nothing to warm up. */
const sideOf = (file, start, check) => (processes) => ({
  warmUp() {},
  async round() {
    const child = processes.start('server', new URL(file, import.meta.url));
    const started = await start(child);
    await sleep(IDLE_MS);
    const megabytes = (await child.call('residentBytes')) / 1e6;
    await check?.(started);
    await child.stop();
    return { megabytes };
  },
});

async function checkServing(url) {
  const { items } = await (await fetch(`${url}/documents/Inventory`)).json();
  assert.equal(items.length, ITEM_COUNT);
}

export const memory = {
  rounds: 3,
  sides: {
    Doppio: sideOf('../common/inventory-server.js', (child) => child.call('startServer', ITEM_COUNT), checkServing),
    'Node with the same libraries': sideOf('libraries.js', (child) => child.call('load')),
  },
  lines: (results) =>
    againstPeers(results, {
      work: 'Idle server memory',
      metric: 'megabytes',
      unit: 'MB',
      target: atMostMore(12, 'MB'),
    }),
};
