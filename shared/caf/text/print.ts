import { Problem } from '../../values/problem.ts';
import { type Json, JsonNumber, JsonObject, MAX_DEPTH } from './json.ts';

/** Lays a document out as CAF does: on one line, or with `indentation` spaces per level. */
export function print(json: Json, indentation = 0, depth = 0): string {
  if (json instanceof JsonNumber) return json.text;
  // JSON.stringify escapes as CAF does, except that it has a valid spelling for the vertical tab.
  if (json === null || typeof json !== 'object') return JSON.stringify(json);
  if (depth === MAX_DEPTH) throw new Problem(`the value is nested more than ${MAX_DEPTH} deep, which cannot be read`);

  const printItem = (item: Json): string => print(item, indentation, depth + 1);
  const [opener, items, closer] =
    json instanceof JsonObject
      ? ['{', json.members.map(([key, value]) => `${JSON.stringify(key)}: ${printItem(value)}`), '}']
      : ['[', json.map(printItem), ']'];
  if (indentation === 0 || items.length === 0) return opener + items.join(', ') + closer;
  const outer = `\n${' '.repeat(indentation * depth)}`;
  const inner = outer + ' '.repeat(indentation);
  return opener + inner + items.join(`,${inner}`) + outer + closer;
}
