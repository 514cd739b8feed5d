import { Problem } from '../../values/problem.ts';

type Unit = [suffix: string, nanoseconds: bigint];

/** Largest first. */
const UNITS: Unit[] = [
  ['h', 3_600_000_000_000n],
  ['min', 60_000_000_000n],
  ['s', 1_000_000_000n],
  ['ms', 1_000_000n],
  ['us', 1_000n],
  ['ns', 1n],
];
const MILLION = 1_000_000n;
// The counts of digits are bounded, since they set the size of the bigints below.
const TIMESPAN = /^([+-]?)(?=\.?\d)(\d{0,64})(?:\.(\d{0,64}))?(?:[eE]([+-]?\d{1,3}))?([a-z]+)$/;

/** Six decimals of the largest unit where they are exact, and else a whole number of a smaller one. */
export function formatTimespan(nanoseconds: bigint): string {
  if (nanoseconds === 0n) return '0s';
  if (nanoseconds < 0n) return `${nanoseconds}ns`;
  const largest = UNITS.find(([, size]) => nanoseconds >= size) as Unit;
  const isExact = (nanoseconds * MILLION) % largest[1] === 0n;
  const [suffix, size] = isExact ? largest : (UNITS.find(([, size]) => nanoseconds % size === 0n) as Unit);
  const decimals = String(((nanoseconds * MILLION) / size) % MILLION).padStart(6, '0');
  return `${nanoseconds / size}.${decimals}`.replace(/\.?0+$/, '') + suffix;
}

/** Exact down to the nanosecond. What is finer is cut off. */
export function parseTimespan(text: string): bigint {
  const [, sign, whole = '', decimals = '', exponent = '0', suffix] = TIMESPAN.exec(text) ?? [];
  const unit = UNITS.find(([name]) => name === suffix);
  if (!unit) throw new Problem('a timespan is one number and one of the units h, min, s, ms, us and ns, as in "1.5s"');
  const scaled = BigInt(sign + whole + decimals) * unit[1];
  const shift = BigInt(Number(exponent) - decimals.length);
  return shift < 0n ? scaled / 10n ** -shift : scaled * 10n ** shift;
}
