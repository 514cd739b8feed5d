import { share, tick } from './harness.ts';
import { Lab, models } from './lab.ts';

export const PLACES = ['local', 'websocket', 'http'];

/** A Lab as a user in that place has it (`lab`), and the server's own (`source`), which locally is the same one. */
export async function labAt(place, init = {}) {
  const source = new Lab(init);
  if (place === 'local') return { lab: source, source, settled: tick };
  const { remote, client } = await share(source, { transport: place, models });
  return { lab: remote, source, settled: () => client.flush() };
}
