import { bind, implement, parse, stringify, write } from 'doppio-objects';
import { expect, test } from 'vitest';
import { startClient, startServer } from '../support/harness.ts';
import { Item, Lab } from '../support/lab.ts';
import { startProxy } from '../support/proxy.ts';
import { randomFrom } from '../support/random.ts';

// `npm run simulate` runs the long form. SEED picks another run.
const COMMANDS = import.meta.env.MODE === 'long' ? 10_000 : 1200;
const SEED = Number(process.env.SEED ?? 4);
const TIMEOUT_MS = 600;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test(`${COMMANDS} commands under cut, delayed and half-open links and restarts, seed ${SEED}`, {
  timeout: 600_000,
}, async () => {
  const random = randomFrom(SEED);
  /** By command: each time it started. */
  const runs = new Map();
  const ran = (name) => runs.set(name, [...(runs.get(name) ?? []), performance.now()]);
  const sometimesSlow = (name) => (Number(name) % 7 === 0 ? pause(15) : undefined);

  async function boot(lab) {
    bind(lab, 'title', { set: (name) => ran(name) && sometimesSlow(name) });
    implement(lab, {
      lock: ({ name }) => ran(name) && sometimesSlow(name),
      named: async ({ name }) => (ran(name) && (await sometimesSlow(name))) ?? null,
    });
    return { lab, server: await startServer([lab]) };
  }

  let current = await boot(new Lab());
  const users = [];
  for (const transport of ['websocket', 'http', 'auto']) {
    const proxy = await startProxy(current.server);
    const client = await startClient(proxy.url, { transport, timeoutMs: TIMEOUT_MS, onError() {} });
    users.push({ proxy, client, lab: await client.document(Lab) });
  }

  const faults = {
    cut: (proxy) => proxy.cut(),
    halfOpen: (proxy) => proxy.silence(random.pick(['up', 'down'])),
    delayed: (proxy) => Object.assign(proxy, { latency: random.pick([20, 150, 700]) }),
    down: (proxy) => proxy.goDown(),
    async restart() {
      // Cut first, so that nobody is told: to the clients this is a crash.
      for (const { proxy } of users) proxy.goDown();
      await current.server.close();
      current = await boot(parse(Lab, stringify(current.lab)));
      for (const { proxy } of users) Object.assign(proxy, { target: current.server.port, isRefusing: false });
    },
  };
  const heal = (proxy) => Object.assign(proxy, { latency: 0, isRefusing: false });

  const commands = [];
  const kinds = [
    (lab, name) => write(lab, { title: name }),
    (lab, name) => lab.named({ name }),
    (lab, name) => lab.named({ name }),
    (lab, name) => lab.lock({ name }),
  ];
  const faultNames = Object.keys(faults);
  for (let count = 0; count < COMMANDS; count++) {
    const { lab } = random.pick(users);
    const name = String(count);
    const outcome = random
      .pick(kinds)(lab, name)
      .then(
        () => 'done',
        (error) => error.code,
      );
    commands.push({ name, madeAt: performance.now(), outcome });
    if (random.chance(10)) lab.items.splice(random.below(lab.items.length + 1), random.below(2), new Item({ name }));
    if (random.chance(1)) lab.stop().catch(() => {});
    if (count % 100 === 50)
      await faults[faultNames[Math.floor(count / 100) % faultNames.length]](random.pick(users).proxy);
    if (count % 300 === 0) for (const { proxy } of users) heal(proxy);
    if (random.chance(50)) await pause(random.below(20));
  }

  for (const { proxy } of users) heal(proxy);
  const outcomes = await Promise.all(commands.map(({ outcome }) => outcome));
  for (const { client, lab } of users) {
    await expect.poll(() => lab.double({ x: 1 }).catch(() => {})).toBe(2);
    await client.flush();
  }
  for (const { lab } of users) await expect.poll(() => lab.toJSON()).toEqual(current.lab.toJSON());

  const tally = {};
  commands.forEach(({ name, madeAt }, at) => {
    const [outcome, times] = [outcomes[at], runs.get(name) ?? []];
    tally[outcome] = (tally[outcome] ?? 0) + 1;
    const allowed = { done: [1], OUTCOME_UNKNOWN: [0, 1], NOT_SENT: [0], CANCELLED: [0], UNAVAILABLE: [0] }[outcome];
    expect(allowed, `command ${name}, ${outcome}`).toContain(times.length);
    // The slack is for the moment between the server's check and the body's first line.
    for (const time of times) expect(time - madeAt, `command ${name} ran late`).toBeLessThan(TIMEOUT_MS + 100);
  });
  const inserted = current.lab.items.map((item) => item.name);
  expect(new Set(inserted).size).toBe(inserted.length);
  console.log(tally);
  // The faults bit, and did not stop all work.
  expect(tally.done).toBeGreaterThan(COMMANDS / 4);
  expect(Math.min(tally.NOT_SENT, tally.OUTCOME_UNKNOWN)).toBeGreaterThan(0);
});
