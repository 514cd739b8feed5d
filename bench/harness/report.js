import { availableParallelism, cpus } from 'node:os';
import { median } from './statistics.js';

const HEADINGS = ['Work', 'Doppio', 'Against', 'Its figure', 'Ratio', 'Target', 'Met'];
const number = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

export function describeMachine() {
  return `Node ${process.version}, ${cpus()[0]?.model.trim() ?? process.arch}, ${availableParallelism()} cores.
A figure is the median of its rounds, then the lowest and the highest. A ratio is Doppio's median over the other.`;
}

/** A line is `{ work, unit, ours, peer?, theirs?, target? }`, where `ours` and `theirs` are samples. */
export function formatTable(lines) {
  const table = [HEADINGS, ...lines.map((line, index) => cellsOf(line, line.work === lines[index - 1]?.work))];
  const widths = HEADINGS.map((_, column) => Math.max(...table.map((cells) => cells[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return table
    .toSpliced(1, 0, rule)
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

function cellsOf({ work, unit, ours, peer = '', theirs, target }, isContinued) {
  const isJudged = target && (theirs || target.isAbsolute);
  return [
    isContinued ? '' : work,
    isContinued ? '' : figureOf(ours, unit),
    peer,
    theirs ? figureOf(theirs, unit) : '',
    theirs ? `${(median(ours) / median(theirs)).toFixed(2)}×` : '',
    target?.text.trim() ?? '',
    isJudged ? verdictOf(target, ours, theirs) : '',
  ];
}

function verdictOf(target, ours, theirs) {
  return target.isMet(median(ours), theirs && median(theirs)) ? 'yes' : '**no**';
}

function figureOf(samples, unit) {
  const [middle, lowest, highest] = [median(samples), Math.min(...samples), Math.max(...samples)].map(number.format);
  return `${middle} ${unit}`.trim() + (lowest === highest ? '' : ` (${lowest}–${highest})`);
}
