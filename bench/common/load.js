/**
 * Keeps `inFlight` operations going for `ms`, and gives how many ended per second. Each gets its number and lane.
 * A warm-up also sets a `minimum` count, since the JIT goes by calls, and a slow side would otherwise stay cold.
 */
export async function ratePerSecond({ inFlight, ms, minimum = 0 }, operate) {
  const started = performance.now();
  let count = 0;
  // A timer would be cheaper than the clock, but work that never leaves the microtask queue would starve it.
  const keepGoing = async (_, lane) => {
    while (performance.now() - started < ms || count < minimum) await operate(count++, lane);
  };
  await Promise.all(Array.from({ length: inFlight }, keepGoing));
  return (count * 1000) / (performance.now() - started);
}

/** Gives `{ ms, result }`. No collection is forced first: that discards optimised code, and so slows short work. */
export async function timed(work) {
  const started = performance.now();
  const result = await work();
  return { ms: performance.now() - started, result };
}
