/** Seconds as `m:ss`. */
export function clock(seconds: number): string {
  const whole = Math.floor(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

/** A refusal without the `Class.member:` that it starts with, for showing beside that field. */
export function reason(error: Error): string {
  return error.message.replace(/^\w+\.\w+: /, '');
}

/** Reads a decimal point or comma. `1,000` could mean two things, so like other nonsense it gives NaN. */
export function parseNumber(text: string): number {
  return /^-?\d+(\.\d*|,\d{0,2})?$/.test(text.trim()) ? Number(text.replace(',', '.')) : Number.NaN;
}
