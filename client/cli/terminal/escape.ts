/** Control characters, line separators, halves of characters, and the marks that reorder a line's text. */
const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function spell(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text that stays on its line, and gives a terminal no orders. */
export function escapeLine(text: string): string {
  return text.replace(UNSAFE, (character) => (character === '\n' ? '\\n' : spell(character)));
}

/** The same, but with its line breaks and tabs. The escapes are JSON's, so JSON text keeps its meaning. */
export function escapeText(text: string): string {
  return text.replace(UNSAFE, (character) => (character === '\n' || character === '\t' ? character : spell(character)));
}
