// Lists the functions that a CPU profile spent most time in: node bench/hottest.js <file>...
import { readFileSync } from 'node:fs';

const SHOWN = 25;

for (const file of process.argv.slice(2)) {
  const { nodes, samples } = JSON.parse(readFileSync(file, 'utf8'));
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
  const busy = samples.map((id) => frames.get(id)).filter(({ functionName }) => functionName !== '(idle)');
  const counts = new Map();
  for (const { functionName, url, lineNumber } of busy) {
    const place = url ? `${url.replace(/^.*\/(?=node_modules\/)|^.*\/(?=dist\/)/, '')}:${lineNumber + 1}` : '';
    const name = `${functionName || '(anonymous)'}  ${place}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  console.log(`\n${file}: self time, as a share of the time not idle`);
  for (const [name, count] of [...counts].sort((a, b) => b[1] - a[1]).slice(0, SHOWN))
    console.log(`${((100 * count) / busy.length).toFixed(1).padStart(5)}%  ${name}`);
}
