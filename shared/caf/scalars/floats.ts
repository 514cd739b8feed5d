import { expected } from '../text/expect.ts';
import { type Json, JsonNumber } from '../text/json.ts';

export type FloatBits = 32 | 64;

/** JSON has no number for it. Doppio's own JSON spells it the same way. */
const NOT_A_NUMBER = 'NaN';
/** Valid JSON that overflows to infinity, here and in CAF. */
const INFINITY = '1e309';

export function narrow(value: number, bits: FloatBits): number {
  return bits === 32 ? Math.fround(value) : value;
}

/** CAF's six decimals where they give the value back, and else the fewest digits that do. */
export function writeFloat(given: number, bits: FloatBits): Json {
  const value = narrow(given, bits);
  if (Number.isNaN(value)) return NOT_A_NUMBER;
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  const size = Math.abs(value);
  if (size === Infinity) return new JsonNumber(sign + INFINITY);
  // CAF takes bare digits for an integer, and refuses those that overflow 64 bits.
  if (value >= 2 ** 64 || value < -(2 ** 63)) return new JsonNumber(shortest(value, bits).toExponential());
  const fixed = sixDecimals(size);
  return new JsonNumber(sign + (narrow(Number(fixed), bits) === size ? fixed : shortest(size, bits)));
}

export function readFloat(json: Json, bits: FloatBits): number {
  if (json === NOT_A_NUMBER) return Number.NaN;
  if (!(json instanceof JsonNumber)) return expected('a number', json);
  // CAF reads `-0` as an integer, which has no sign. `nan` is NaN as any other word would be.
  return json.text === '-0' ? 0 : narrow(Number(json.text.replace('inf', 'Infinity')), bits);
}

function sixDecimals(size: number): string {
  // toFixed rounds a tie up, and CAF to even. Only an odd multiple of 1/128 is a tie, and it has seven decimals.
  const roundsDown = (size * 128) % 2 === 1 && size.toFixed(7).endsWith('25');
  const text = roundsDown ? size.toFixed(7).slice(0, -1) : size.toFixed(6);
  return text.replace(/\.?0+$/, '');
}

/** The number with the fewest digits that narrows to `value`. */
function shortest(value: number, bits: FloatBits): number {
  for (let digits = 1; bits === 32 && digits <= 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}
