import { type ParseErrorCode, printParseErrorCode } from 'jsonc-parser';

type ErrorName = ReturnType<typeof printParseErrorCode>;

export const CUT_OFF = 'The file ends before its JSON is complete. It is cut off, or lacks a closing quote or bracket.';

const MESSAGES: Partial<Record<ErrorName, string>> = {
  PropertyNameExpected: 'Expected a key in double quotes.',
  ValueExpected: 'Expected a value.',
  ColonExpected: 'Expected a colon after the key.',
  CommaExpected: 'Expected a comma or a closing bracket after this value.',
  EndOfFileExpected: 'There is more text after the end of the JSON. A file holds one object.',
  UnexpectedEndOfComment: 'This comment is never closed with */.',
  UnexpectedEndOfString: 'This string lacks its closing quote. Write a line break in a string as \\n.',
  UnexpectedEndOfNumber: 'This number needs a digit after its point or exponent.',
  InvalidUnicode: 'In a string, \\u needs four hexadecimal digits. Write a backslash as \\\\.',
  InvalidEscapeCharacter: 'This string has an unknown escape. Write a backslash as \\\\.',
  InvalidCharacter: 'This string holds a control character. Write a tab as \\t, and others as \\u0000 to \\u001f.',
};

/** What people type in place of JSON, by how the text starts. */
const ADVICE: [RegExp, string][] = [
  [/^```/, 'Remove the Markdown fence around the JSON.'],
  [/^['`‘’“”„«»]/, 'Put keys and strings in straight double quotes.'],
  [/^(<<<<<<<|=======|>>>>>>>)/, 'The file has an unresolved merge conflict.'],
  [/^#/, 'Start a comment with //.'],
  [/^[-+.−]/, 'Write a number like -0.5 or 1e3.'],
  [/^[\s\u200B\uFEFF]/, 'It is invisible: replace it with an ordinary space.'],
  [/^\0/, 'The file is damaged, or is not text.'],
];

/** Whether an error in the last token of a file means that the token is incomplete. */
export function isUnfinishedToken(code: ParseErrorCode): boolean {
  return /^(UnexpectedEndOf|InvalidSymbol|InvalidUnicode)/.test(printParseErrorCode(code));
}

/** Whether the comma at `offset` stands between two digits. */
export function isDecimalComma(text: string, offset: number): boolean {
  return /^\d,\d/.test(text.slice(offset - 1, offset + 2));
}

/** Words a syntax error at `offset`. It quotes one character at most, since the text may be a secret. */
export function describeSyntaxError(code: ParseErrorCode, text: string, offset: number): string {
  const name = printParseErrorCode(code);
  const start = text.slice(offset, offset + 8);
  if (name === 'PropertyNameExpected' && isDecimalComma(text, offset - 1))
    return 'A number takes a decimal point, and no comma.';
  if (name === 'CommaExpected' && /^0\d/.test(text.slice(offset - 1, offset + 1)))
    return 'A number cannot have a leading zero.';
  if (name !== 'InvalidSymbol') return MESSAGES[name] ?? 'This is not valid JSON.';
  if (/^\p{L}/u.test(start)) return 'Unexpected word. Only true, false and null go without double quotes.';
  const advice = ADVICE.find(([pattern]) => pattern.test(start))?.[1];
  return `Unexpected character ${nameOf(start.codePointAt(0) as number)}.${advice ? ` ${advice}` : ''}`;
}

function nameOf(codePoint: number): string {
  const isPlain = codePoint > 0x20 && codePoint < 0x7f;
  return isPlain
    ? JSON.stringify(String.fromCodePoint(codePoint))
    : `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`;
}
