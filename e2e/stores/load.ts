import { expect, onTestFinished } from 'vitest';
import { startClient } from '../support/harness.ts';
import { startNode } from '../support/processes.ts';
import { Counter } from './counter.js';

export async function startProcess(location, name = 'node', port = 0, features = '') {
  const node = startNode(['e2e/stores/node.js', location, name, String(port), features]);
  onTestFinished(() => node.kill());
  return { ...node, name, url: await node.nextLine() };
}

export async function counterAt(url, options = {}) {
  return (await startClient(url, { onError() {}, ...options })).document(Counter);
}

/** Keeps increments in flight on each counter until `stop`, and records how each ended. */
export function startLoad(counters, lanes = 4) {
  const outcomes = new Map();
  let isRunning = true;
  async function lane(counter) {
    while (isRunning && outcomes.size < 40_000) {
      const name = String(outcomes.size);
      outcomes.set(name, 'pending');
      outcomes.set(
        name,
        await counter.increment({ name }).then(
          () => 'confirmed',
          (error) => error.code,
        ),
      );
      await new Promise((resolve) => setTimeout(resolve, outcomes.get(name) === 'confirmed' ? 2 : 25));
    }
  }
  const running = Promise.all(counters.flatMap((counter) => Array.from({ length: lanes }, () => lane(counter))));
  const count = (wanted) => [...outcomes.values()].filter((outcome) => outcome === wanted).length;
  onTestFinished(() => {
    isRunning = false;
  });
  return {
    count,
    /** Waits until this many more are confirmed. */
    async progress(more) {
      const wanted = count('confirmed') + more;
      await expect.poll(() => count('confirmed'), { timeout: 30_000 }).toBeGreaterThanOrEqual(wanted);
    },
    async stop() {
      isRunning = false;
      await running;
    },
    /** Everything confirmed is there exactly once, nothing refused is, and the count is that of the entries. */
    expectKeptBy({ count: total, entries }) {
      const kept = new Set(entries.map(({ name }) => name));
      const wrong = [...outcomes].filter(
        ([name, outcome]) => outcome !== 'OUTCOME_UNKNOWN' && kept.has(name) !== (outcome === 'confirmed'),
      );
      expect([wrong, kept.size, total]).toEqual([[], entries.length, entries.length]);
    },
  };
}

export async function stateAt(url) {
  return (await fetch(`${url}/documents/Counter`)).json();
}
