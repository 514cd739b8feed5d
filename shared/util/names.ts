const MOST_LISTED = 12;
const LONGEST_QUOTED = 80;

/** A name that came from outside, made safe to put in a message. */
export function quote(name: unknown): string {
  const text = typeof name === 'string' ? name : kindOf(name);
  return JSON.stringify(text.length > LONGEST_QUOTED ? `${text.slice(0, LONGEST_QUOTED)}…` : text);
}

/** What sort of thing a value is. Messages never hold the value itself, which may be a secret. */
export function kindOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  if (typeof value !== 'object') return typeof value;
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof name === 'string' && name !== 'Object' && name !== '' ? name : 'object';
}

/** The sentence that follows "there is no such name": the nearest known name, or else all of them. */
export function suggest(name: unknown, known: Iterable<string>): string {
  const names = [...known];
  if (names.length === 0) return 'There are none.';
  const nearest = typeof name === 'string' && name.length <= LONGEST_QUOTED ? nearestTo(name, names) : undefined;
  if (nearest !== undefined) return `Did you mean "${nearest}"?`;
  return `Known: ${names.slice(0, MOST_LISTED).join(', ')}${names.length > MOST_LISTED ? ', …' : '.'}`;
}

function nearestTo(name: string, names: string[]): string | undefined {
  let nearest: string | undefined;
  let least = Math.max(2, name.length / 3) + 0.5;
  for (const candidate of names) {
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < least && distance < candidate.length) [nearest, least] = [candidate, distance];
  }
  return nearest;
}

function editDistance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    let diagonal = i - 1;
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const above = row[j] as number;
      row[j] = Math.min(above + 1, (row[j - 1] as number) + 1, diagonal + (a[i - 1] === b[j - 1] ? 0 : 1));
      diagonal = above;
    }
  }
  return row[b.length] as number;
}
