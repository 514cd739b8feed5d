import { Processes } from './processes.js';

/** Our side's name in every row. */
export const OURS = 'Doppio';

/**
 * Runs a row's sides in interleaved rounds, and gives the samples as `results[side][metric]`.
 *
 * A row is `{ rounds, sides, lines(results) }`. Each side is a function that starts its processes, and gives
 * `{ round, warmUp?, verify? }`. `round` measures once, and gives a number for each metric. A wrong result throws.
 */
export async function measureRow(rowName, row, { ours, profile, rounds = row.rounds }) {
  const sides = Object.entries(row.sides)
    .filter(([name]) => !ours || name === OURS)
    .map(([name, start]) => ({ name, start, processes: new Processes(rowName, name), samples: {} }));
  const profiled = profile ? sides.find(({ name }) => name === OURS).processes : undefined;
  try {
    await Promise.all(sides.map(async (side) => Object.assign(side, await side.start(side.processes))));
    for (const side of sides) await (side.warmUp ?? side.round)();

    await profiled?.startProfiles();
    for (let round = 0; round < rounds; round++) {
      // The order turns, so that no side always comes first.
      for (const index of sides.keys()) await sample(sides[(index + round) % sides.length]);
    }
    await profiled?.saveProfiles();

    for (const side of sides) await side.verify?.();
    return Object.fromEntries(sides.map(({ name, samples }) => [name, samples]));
  } finally {
    await Promise.all(sides.map(({ processes }) => processes.close()));
  }
}

async function sample({ name, round, samples }) {
  for (const [metric, value] of Object.entries(await round())) {
    if (!(Number.isFinite(value) && value > 0)) throw new Error(`${name} measured ${value} for ${metric}.`);
    samples[metric] ??= [];
    samples[metric].push(value);
  }
}
