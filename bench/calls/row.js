import { againstPeers } from '../harness/lines.js';
import { atLeast } from '../harness/targets.js';

const LIBRARIES = {
  Doppio: 'doppio',
  'Socket.IO': 'socket-io',
  "Cap'n Web": 'capnweb',
  tRPC: 'trpc',
  oRPC: 'orpc',
  'bare ws': 'ws',
};

function sidesOf(files, { inFlight, ms, warmUpCalls }) {
  const sideOf = (file) => async (processes) => {
    const module = new URL(`sides/${file}.js`, import.meta.url);
    const server = processes.start('server', module);
    const client = processes.start('client', new URL('client.js', import.meta.url));
    await client.call('open', module, await server.call('startServer'));
    return {
      warmUp: () => client.call('callFor', { inFlight, ms: 1000, minimum: warmUpCalls }),
      round: async () => ({ rate: await client.call('callFor', { inFlight, ms }) }),
    };
  };
  return Object.fromEntries(Object.entries(files).map(([name, file]) => [name, sideOf(file)]));
}

export const calls = {
  rounds: 5,
  sides: sidesOf(
    { ...LIBRARIES, 'bare ws, a frame per tick': 'ws-batched' },
    { inFlight: 64, ms: 400, warmUpCalls: 15_000 },
  ),
  lines: (results) =>
    againstPeers(results, {
      work: 'Calls, 64 in flight',
      metric: 'rate',
      unit: '/s',
      targets: { 'Socket.IO': atLeast(2), "Cap'n Web": atLeast(3.5), tRPC: atLeast(6) },
    }),
};

export const serial = {
  rounds: 7,
  sides: sidesOf(LIBRARIES, { inFlight: 1, ms: 250, warmUpCalls: 3000 }),
  lines: (results) =>
    againstPeers(results, {
      work: 'Calls, one at a time',
      metric: 'rate',
      unit: '/s',
      // Level with the best is level with each.
      target: atLeast(1),
    }),
};
