// Runs the benchmark: progress goes to stderr, and the table to stdout. docs/performance.md describes the rows.
import { parseArgs } from 'node:util';
import { measureRow } from './harness/measure.js';
import { describeMachine, formatTable } from './harness/report.js';
import { rows } from './rows.js';

const USAGE = `Usage: node bench/run.js [row...] [--ours] [--profile] [--rounds n]
Rows: ${Object.keys(rows).join(' ')}`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { ours: { type: 'boolean' }, profile: { type: 'boolean' }, rounds: { type: 'string' } },
});
const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
const names = positionals.length > 0 ? positionals : Object.keys(rows);
if (names.some((name) => !Object.hasOwn(rows, name)) || !/^[1-9]\d*$/.test(values.rounds ?? '1')) {
  console.error(USAGE);
  process.exit(2);
}

const lines = [];
for (const name of names) {
  const started = performance.now();
  try {
    const results = await measureRow(name, rows[name], { ...values, rounds });
    lines.push(...rows[name].lines(results));
    console.error(`${name}: ${((performance.now() - started) / 1000).toFixed(1)} s`);
  } catch (error) {
    // The other rows are still worth having.
    console.error(`${name} failed:`, error);
    process.exitCode = 1;
  }
}
console.log(`${describeMachine()}\n\n${formatTable(lines)}`);
