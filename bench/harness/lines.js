import { OURS } from './measure.js';

/** The table's lines for one metric: one for each peer that ran. `targets` are by the peer's name. */
export function againstPeers(results, { work, metric, unit, targets = {} }) {
  const line = { work, unit, ours: results[OURS][metric] };
  const peers = Object.keys(results).filter((name) => name !== OURS);
  if (peers.length === 0) return [line];
  return peers.map((peer) => ({ ...line, peer, theirs: results[peer][metric], target: targets[peer] }));
}
