import { Problem } from '../../values/problem.ts';

const MILLISECOND = 1_000_000n;
const SECOND = 1_000_000_000n;
const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(?:(Z)|([+-]\d\d)(?::?(\d\d))?)?$/;

/** Nanoseconds since 1970 as ISO 8601, in the process's time zone. */
export function formatTimestamp(nanoseconds: bigint): string {
  const fraction = ((nanoseconds % SECOND) + SECOND) % SECOND;
  const time = Number((nanoseconds - fraction) / MILLISECOND);
  // Old zones are not whole minutes from UTC. The clock time follows the offset as it is written, so the two agree.
  const offset = -Math.round(new Date(time).getTimezoneOffset());
  const clock = clockTime(time + offset * 60_000);
  if (!TIMESTAMP.test(clock)) throw new Problem('a timestamp must lie in the years 0 to 9999');
  const decimals = String(fraction)
    .padStart(9, '0')
    .replace(/(000)+$/, '');
  return clock + (decimals && `.${decimals}`) + formatOffset(offset);
}

export function parseTimestamp(text: string): bigint {
  const [, clock, decimals = '', utc, hours, minutes = '00'] = TIMESTAMP.exec(text) ?? [];
  if (!clock) throw new Problem('a timestamp has a date and a time, as in "2030-01-31T12:00:00Z"');
  // Without a zone, Date.parse takes local time.
  const time = Date.parse(clock + (utc ?? (hours ? `${hours}:${minutes}` : '')));
  // It also rolls 30 February over into March.
  if (Number.isNaN(time) || clockTime(Date.parse(`${clock}Z`)) !== clock)
    throw new Problem('there is no such date, time or zone');
  return BigInt(time) * MILLISECOND + BigInt(decimals.padEnd(9, '0'));
}

export function fromDate(date: Date): bigint {
  return BigInt(date.getTime()) * MILLISECOND;
}

export function toDate(nanoseconds: bigint): Date {
  if (nanoseconds % MILLISECOND !== 0n)
    throw new Problem('a Date cannot hold parts of a millisecond. Use the timestamp schema instead of z.date()');
  return new Date(Number(nanoseconds / MILLISECOND));
}

function clockTime(time: number): string {
  return new Date(time).toISOString().slice(0, -'.000Z'.length);
}

function formatOffset(minutes: number): string {
  if (minutes === 0) return 'Z';
  const parts = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return (minutes < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}
