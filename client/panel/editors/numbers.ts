const DECIMAL = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
/** A thousands separator to some, and a decimal comma to others. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

function tidy(typed: string): string {
  return typed.trim().replace('−', '-');
}

/** The number that a person typed. It throws rather than guess. */
export function parseNumber(typed: string): number {
  const text = tidy(typed);
  if (AMBIGUOUS.test(text))
    throw new Error(`Do you mean ${text.replace(',', '.')} or ${text.replace(',', '')}? Type one of those.`);
  if (!DECIMAL.test(text)) throw new Error('Type a number, such as 12 or -0.5, with no thousands separators.');
  const value = Number(text.replace(',', '.'));
  if (!Number.isFinite(value)) throw new Error('That number is too large.');
  // Negative zero would reach the device as such.
  return value === 0 ? 0 : value;
}

/** The digits of a whole number of any size. */
export function parseBigint(typed: string): string {
  const text = tidy(typed);
  if (!/^[+-]?\d+$/.test(text)) throw new Error('Type a whole number, with no separators.');
  return String(BigInt(text));
}
