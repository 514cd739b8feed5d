import { expect, test } from 'vitest';
import { ServerClock } from './server-clock.ts';

test.each([1e9, -1e9])("a deadline is on the server's clock, which is %d ms off, and never late", (skew) => {
  const before = performance.now();
  const clock = new ServerClock(before + skew);
  const delayed = performance.now() - before;
  expect(clock.toServerTime(before + 500)).toBeLessThanOrEqual(before + skew + 500);
  expect(clock.toServerTime(before + 500)).toBeGreaterThanOrEqual(before + skew + 499 - delayed);
});
