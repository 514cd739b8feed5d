import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP proxy on loopback that can delay, drop and cut what passes, and records it. */
export async function startProxy(server) {
  const pairs = new Set();
  const proxy = {
    /** The port that it forwards to. */
    target: server.port,
    /** One way, in milliseconds. */
    latency: 0,
    /** New connections are cut at once. */
    isRefusing: false,
    /** `'reset'` or `'ignore'`: what becomes of WebSocket upgrades. */
    upgrades: undefined,
    /** Drops bytes without closing. */
    dropping: { up: false, down: false },
    recorded: { up: [], down: [] },
    text: (direction) => Buffer.concat(proxy.recorded[direction]).toString(),
    get connections() {
      return pairs.size;
    },
    cut() {
      for (const pair of pairs) pair.cut();
    },
    /** The present connections go silent for good, in one direction or both, and stay open. */
    silence(...directions) {
      for (const pair of pairs)
        for (const direction of directions.length > 0 ? directions : ['up', 'down']) pair.silent[direction] = true;
    },
    /** Stops or resumes reading from the server, as a stalled client would. */
    setStalled(isStalled) {
      for (const { back } of pairs) isStalled ? back.pause() : back.resume();
    },
  };

  function forward(pair, from, to, direction) {
    let chain = Promise.resolve();
    const later = (action) => {
      const dueAt = performance.now() + proxy.latency;
      chain = chain
        .then(() =>
          performance.now() < dueAt
            ? new Promise((resolve) => setTimeout(resolve, dueAt - performance.now()))
            : undefined,
        )
        .then(action);
    };
    from.on('data', (bytes) => {
      if (direction === 'up' && proxy.upgrades && /upgrade: websocket/i.test(bytes.toString('latin1'))) {
        if (proxy.upgrades === 'reset') pair.cut();
        pair.silent.up = true;
      }
      // A stream with a hole in it is no use, so one that has lost bytes stays silent.
      pair.silent[direction] ||= proxy.dropping[direction];
      if (pair.silent[direction]) return;
      proxy.recorded[direction].push(bytes);
      later(() => to.destroyed || to.write(bytes));
    });
    from.on('error', () => {});
    from.on('close', () => {
      if (to.destroyed) pairs.delete(pair);
      else if (!pair.silent[direction]) later(() => to.end());
    });
  }

  const listener = createServer({ noDelay: true }, (front) => {
    if (proxy.isRefusing) return front.destroy();
    const back = connect({ port: proxy.target, host: '127.0.0.1', noDelay: true });
    const pair = {
      back,
      silent: { up: false, down: false },
      cut: () => [front, back].map((socket) => socket.destroy()),
    };
    pairs.add(pair);
    forward(pair, front, back, 'up');
    forward(pair, back, front, 'down');
  });
  await new Promise((resolve) => listener.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    listener.close();
    proxy.cut();
  });
  return Object.assign(proxy, {
    url: `http://127.0.0.1:${listener.address().port}`,
    goDown() {
      proxy.isRefusing = true;
      proxy.cut();
    },
    comeBack() {
      proxy.isRefusing = false;
    },
  });
}
