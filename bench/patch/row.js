import { againstPeers } from '../harness/lines.js';
import { atMost } from '../harness/targets.js';

const sideOf = (file) => async (processes) => {
  const module = new URL(`sides/${file}.js`, import.meta.url);
  const server = processes.start('server', module);
  const client = processes.start('client', new URL('client.js', import.meta.url));
  await client.call('open', module, await server.call('startServer'));
  return {
    warmUp: () => client.call('advance', 1000),
    round: async () => ({ ms: await client.call('advance', 400) }),
    verify: () => client.call('verify'),
  };
};

export const patch = {
  rounds: 7,
  sides: { Doppio: sideOf('doppio'), '@colyseus/schema': sideOf('colyseus') },
  lines: (results) =>
    againstPeers(results, {
      work: 'Changing 1% of 10,000 objects, to a replica',
      metric: 'ms',
      unit: 'ms',
      target: atMost(1.5),
    }),
};
