import { expect, test } from 'vitest';
import { run, TSX } from '../support/processes.ts';

test('after 1,000 connections, listeners, timers and sessions are back where they began', {
  timeout: 120_000,
}, async () => {
  const { before, after, visitors } = JSON.parse(
    await run(process.execPath, ['--expose-gc', ...TSX, 'e2e/faults/churn.ts']),
  );
  // The one timer is the server's pinger, which shows that timers are counted.
  expect([before, after]).toEqual([{ users: 0, timers: 1, sessions: false }, before]);
  expect(visitors).toBeGreaterThanOrEqual(1000);
});
