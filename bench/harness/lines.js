import { OURS } from './measure.js';

/** The table's lines for one metric: one for each peer that ran. `target` holds for all, and `targets` by name. */
export function againstPeers(results, { work, metric, unit, target, targets = {} }) {
  const line = { work, unit, ours: results[OURS][metric], target };
  const peers = Object.keys(results).filter((name) => name !== OURS);
  if (peers.length === 0) return [line];
  return peers.map((peer) => ({ ...line, peer, theirs: results[peer][metric], target: targets[peer] ?? target }));
}
