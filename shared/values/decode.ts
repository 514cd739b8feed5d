import { kindOf, quote, suggest } from '../util/names.ts';
import { type Dictionary, isPlainObject, mapValues } from '../util/records.ts';
import { decodeOpen } from './open.ts';
import { mapItems, Problem, within } from './problem.ts';
import { bigintFromJson, bytesFromBase64, dateFromText, literalToJson, numberFromJson } from './scalars.ts';
import { accepts, admits, type Shape, type ShapeOf } from './shape.ts';

export interface DecodeOptions {
  /** Leave out keys that the schema does not know, instead of refusing them. */
  ignoreUnknown?: boolean;
  /** The server holds this value, so it need only be of the right type. Its bounds are the server's to judge. */
  isTrusted?: boolean;
}

/** Turns JSON data into the input of its schema. Checks that zod words well are left to zod. */
export function decode(shape: Shape, json: unknown, options: DecodeOptions): unknown {
  if (json === undefined) return undefined;
  if (json === null && !admits(shape, null) && admits(shape, undefined)) return undefined;
  switch (shape.kind) {
    case 'string':
    case 'boolean':
      return json;
    case 'number':
      return typeof json === 'bigint' ? Number(json) : json;
    case 'literal':
      return decodeLiteral(shape, json);
    case 'bigint':
      return bigintFromJson(json) ?? expected('an integer, or its digits as a string', json);
    case 'date':
      return (
        (typeof json === 'string' ? dateFromText(json) : undefined) ??
        expected('an ISO 8601 date with a zone, such as "2030-01-31T12:00:00Z"', json)
      );
    case 'bytes': {
      const bytes = (typeof json === 'string' ? bytesFromBase64(json) : undefined) ?? expected('base64', json);
      return bytes instanceof (shape.Class as typeof Uint8Array) ? bytes : shape.Class.from(bytes);
    }
    case 'numbers':
      return decodeNumbers(shape, json);
    case 'open':
      return decodeOpen(json);
    case 'maybe':
      return json === null ? null : decode(shape.inner, json, options);
    case 'array':
      return mapItems(asArray(json), (item) => decode(shape.item, item, options));
    case 'set':
      return distinct(new Set(mapItems(asArray(json), (item) => decode(shape.item, item, options))), json);
    case 'tuple':
      return mapItems(asArray(json), (item, at) => {
        const itemShape = shape.items[at] ?? shape.rest;
        return itemShape ? decode(itemShape, item, options) : item;
      });
    case 'object':
      return decodeObject(shape, asObject(json), options);
    case 'record':
      return decodeEntries(shape.value, json, options);
    case 'map':
      return new Map(Object.entries(decodeEntries(shape.value, json, options)));
    case 'pairs':
      return distinct(new Map(mapItems(asArray(json), (pair) => decodePair(shape, pair, options))), json);
    case 'union':
      return decodeUnion(shape, json, options);
  }
}

function expected(what: string, json: unknown): never {
  throw new Problem(`expected ${what}, received ${typeof json === 'string' ? 'other text' : kindOf(json)}`);
}

function asArray(json: unknown): unknown[] {
  return Array.isArray(json) ? json : expected('an array', json);
}

function asObject(json: unknown): Dictionary {
  return isPlainObject(json) ? json : expected('an object', json);
}

function distinct<Collection extends { size: number }>(collection: Collection, json: unknown): Collection {
  if (collection.size < asArray(json).length) throw new Problem('a duplicate entry would be lost. List each once');
  return collection;
}

function decodeLiteral(shape: ShapeOf<'literal'>, json: unknown): unknown {
  if (json === null) return null;
  const found = shape.values.find(
    (value) => literalToJson(value) === json || (typeof value === 'bigint' && value === bigintFromJson(json)),
  );
  return found ?? json;
}

function decodeNumbers(shape: ShapeOf<'bytes' | 'numbers'>, json: unknown): unknown {
  const numbers = mapItems(asArray(json), (item) => numberFromJson(item) ?? expected('a number', item));
  const array = shape.Class.from(numbers);
  const misfit = shape.Class.name.startsWith('Float') ? -1 : numbers.findIndex((item, at) => array[at] !== item);
  if (misfit >= 0) throw new Problem(`the number does not fit a ${shape.Class.name}`, [misfit]);
  return array;
}

function decodeEntries(shape: Shape, json: unknown, options: DecodeOptions): Dictionary {
  return mapValues(asObject(json), (item, key) => within(key, () => decode(shape, item, options)));
}

function decodePair(
  shape: Shape & { key: Shape; value: Shape },
  pair: unknown,
  options: DecodeOptions,
): [unknown, unknown] {
  if (!Array.isArray(pair) || pair.length !== 2) expected('a [key, value] pair', pair);
  return [decode(shape.key, pair[0], options), decode(shape.value, pair[1], options)];
}

function decodeObject(shape: ShapeOf<'object'>, json: Dictionary, options: DecodeOptions): Dictionary {
  const entries: [string, unknown][] = [];
  for (const key of Object.keys(json)) {
    const property = shape.properties.get(key) ?? shape.rest;
    if (property) entries.push([key, within(key, () => decode(property, json[key], options))]);
    else if (!options.ignoreUnknown) {
      throw new Problem(`there is no key ${quote(key)}. ${suggest(key, shape.properties.keys())}`);
    }
  }
  return Object.fromEntries(entries);
}

function decodeUnion(union: ShapeOf<'union'>, json: unknown, options: DecodeOptions): unknown {
  const candidates = union.options.filter((option) => mayRead(option, json));
  if (candidates.length === 1) return decode(candidates[0] as Shape, json, options);
  // A bare integer is a bigint only where no other option takes it.
  if (typeof json === 'number') candidates.sort((a, b) => Number(a.kind === 'bigint') - Number(b.kind === 'bigint'));
  else if (typeof json === 'bigint')
    candidates.sort((a, b) => Number(b.kind === 'bigint') - Number(a.kind === 'bigint'));
  // An option that knows every key wins over one that would have to ignore some.
  for (const attempt of options.ignoreUnknown ? [{}, options] : [options]) {
    for (const option of candidates) {
      try {
        const value = decode(option, json, attempt);
        if (accepts(option, value)) return value;
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
      }
    }
  }
  const kinds = new Set(union.options.map(describeOption));
  throw new Problem(`the value fits no option of the union (${[...kinds].join(', ')})`);
}

function describeOption(option: Shape): string {
  return option.kind === 'literal'
    ? option.values.map((value) => JSON.stringify(literalToJson(value))).join(', ')
    : option.kind;
}

/** A quick test by JSON type and by tag. With one candidate left, its own error is the one reported. */
function mayRead(shape: Shape, json: unknown): boolean {
  switch (shape.kind) {
    case 'string':
    case 'date':
    case 'bytes':
      return typeof json === 'string';
    case 'boolean':
      return typeof json === 'boolean';
    case 'number':
      return typeof json === 'number' || typeof json === 'bigint';
    case 'literal':
      return json === null
        ? admits(shape, null) || admits(shape, undefined)
        : (shape.values as unknown[]).includes(decodeLiteral(shape, json));
    case 'array':
    case 'set':
    case 'tuple':
    case 'pairs':
    case 'numbers':
      return Array.isArray(json);
    case 'object':
      return isPlainObject(json) && [...shape.properties].every(([key, property]) => mayBeTag(property, json, key));
    case 'record':
    case 'map':
      return isPlainObject(json);
    default:
      return true;
  }
}

function mayBeTag(property: Shape, json: Dictionary, key: string): boolean {
  return property.kind !== 'literal' || !Object.hasOwn(json, key) || mayRead(property, json[key]);
}
