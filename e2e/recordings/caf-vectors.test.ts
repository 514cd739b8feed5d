import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DoppioError } from 'doppio-objects';
import * as caf from 'doppio-objects/caf';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import * as z from 'zod';

const FILE = new URL('../../../shared/caf/vectors.json', import.meta.url);
const vectors = existsSync(FILE) ? JSON.parse(readFileSync(FILE, 'utf8')) : undefined;

// The vectors' notation. Each type becomes its schema, CAF's name for it, and a function from notation to value.

const same = (value) => value;
const toBytes = (list) => Uint8Array.from(list);
const BUILTINS = {
  bool: { schema: z.boolean(), name: 'bool', value: same },
  string: { schema: z.string(), name: 'std::string', value: same },
  f32: { schema: caf.f32, name: 'float', value: Number },
  f64: { schema: caf.f64, name: 'double', value: Number },
  bytes: { schema: caf.bytes, name: 'caf::byte_buffer', value: toBytes },
  timestamp: { schema: caf.timestamp, name: 'caf::timestamp', value: BigInt },
  timespan: { schema: caf.timespan, name: 'caf::timespan', value: BigInt },
  i8: { schema: caf.i8, name: 'int8_t', value: same },
  i16: { schema: caf.i16, name: 'int16_t', value: same },
  i32: { schema: caf.i32, name: 'int32_t', value: same },
  i64: { schema: caf.i64, name: 'int64_t', value: BigInt },
  u8: { schema: caf.u8, name: 'uint8_t', value: same },
  u16: { schema: caf.u16, name: 'uint16_t', value: same },
  u32: { schema: caf.u32, name: 'uint32_t', value: same },
  u64: { schema: caf.u64, name: 'uint64_t', value: BigInt },
};

/** Splits at the commas that no angle brackets enclose. */
function split(list) {
  const parts = [''];
  let depth = 0;
  for (const character of list) {
    depth += Number(character === '<') - Number(character === '>');
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

function rootOf(notation) {
  const [root, ...clauses] = notation.split('; ');
  const definitions = clauses.map((clause) => /^(.+) (\S+) \{(.*)\}$/.exec(clause));

  function typeOf(text) {
    const [, generic, parameters] = /^(\w+)<(.*)>$/.exec(text) ?? [];
    if (generic) return genericOf(generic, split(parameters));
    if (BUILTINS[text]) return BUILTINS[text];
    const [, kind, name, body] = definitions.find((definition) => definition[2] === text);
    if (kind === 'enum') return { schema: caf.enumeration(name, split(body)), name, value: same };
    const fields = split(body).map(fieldOf);
    const shape = Object.fromEntries(fields.map(({ key, schema }) => [key, schema]));
    const value = (given) =>
      Object.fromEntries(fields.flatMap(({ key, value }) => (given[key] === null ? [] : [[key, value(given[key])]])));
    return { schema: kind === 'struct' ? caf.struct(name, shape) : z.object(shape), name, value };
  }

  function fieldOf(text) {
    const [, key, type, fallback] = /^(\w+): (.+?)(?: = (.+))?$/.exec(text);
    const { schema, value } = typeOf(type);
    return { key, value, schema: fallback ? schema.default(value(JSON.parse(fallback))) : schema };
  }

  function genericOf(generic, parameters) {
    if (generic === 'rawbytes') return { schema: caf.rawBytes(Number(parameters[0])), value: toBytes };
    const types = (generic === 'array' ? Array(Number(parameters[1])).fill(parameters[0]) : parameters).map(typeOf);
    const schemas = types.map(({ schema }) => schema);
    const [first, second] = types;
    const typed = ({ type, value }) => ({ type: typeOf(type).name, value: typeOf(type).value(value) });
    switch (generic) {
      case 'optional':
        return { schema: first.schema.optional(), value: (given) => (given === null ? undefined : first.value(given)) };
      case 'list':
        return { schema: z.array(first.schema), value: (items) => items.map((item) => first.value(item)) };
      case 'set':
        return { schema: z.set(first.schema), value: (items) => new Set(items.map((item) => first.value(item))) };
      case 'array':
      case 'tuple':
        return { schema: z.tuple(schemas), value: (items) => items.map((item, at) => types[at].value(item)) };
      case 'map':
        return {
          schema: z.map(...schemas),
          value: (pairs) => new Map(pairs.map(([key, item]) => [first.value(key), second.value(item)])),
        };
      case 'variant':
        return { schema: caf.variant(...schemas), value: typed };
      case 'message':
        return { schema: caf.message(...schemas), value: (items) => items.map(typed) };
      default:
        throw new Error(`The notation has no ${generic}<>.`);
    }
  }

  return typeOf(root.slice('root '.length));
}

// Running a vector.

const ZONES = { 0: 'UTC', 60: 'Etc/GMT-1', 330: 'Asia/Kolkata' };

function prepare({ types, options = {} }) {
  vi.stubEnv('TZ', ZONES[options.utc_offset_minutes ?? 0]);
  const mapper = options.mapper_exclusive ? (name) => options.mapper[name] : options.mapper;
  const naming = { mapper, fieldTypeSuffix: options.field_type_suffix };
  const writer = new caf.JsonWriter({
    ...naming,
    indentation: options.indentation,
    skipEmptyFields: options.skip_empty_fields,
    skipObjectTypeAnnotation: options.skip_object_type_annotation,
  });
  const reader = new caf.JsonReader(naming);
  const { schema, value } = rootOf(types);

  async function read(text) {
    if (options.source === 'file') await reader.loadFile(fileWith(text));
    else reader.load(text);
    return reader.apply(schema);
  }

  return { value, read, write: (given) => writer.write(schema, value(given)) };
}

function fileWith(text) {
  const folder = mkdtempSync(join(tmpdir(), 'doppio-caf-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'vector.json'), text);
  return join(folder, 'vector.json');
}

const REFUSED = Symbol('refused');

/** What each text that CAF misreads should give, in the vectors' notation. */
const RIGHT_RESULTS = {
  'read: integer-keyed map': [[1, 'one']],
  'read: list of maps': [[['a', 1]], [['b', 2]]],
  'read: list with one map': [[['a', 1]]],
  'read: message of builtins': [
    { type: 'i32', value: 1 },
    { type: 'string', value: 'two' },
  ],
  // The fault is the writer's: the text does not say what its elements are.
  'read: message in a struct, as CAF writes it': REFUSED,
  'read: optional variant without annotation': REFUSED,
  'read: optional variant with unknown annotation': REFUSED,
  'read: large double without exponent': 1e21,
  'read: many digits': Math.PI,
  'read: largest double': Number.MAX_VALUE,
  'read: zero with exponent': 0,
  'read: timespan one nanosecond short': '1001000000',
  'read: inf': 'Infinity',
  'read: -inf': '-Infinity',
  'read: non-JSON integers': REFUSED,
  'read: non-JSON fractions': REFUSED,
  'read: raw bytes': { sum: [0, 15, 171, 255] },
  'read: escaped slash': 'a/b',
  'read: escaped slash from a file': 'a/b',
  'read: escaped NUL from a file': 'a\0b',
  'read: raw newline in a string': REFUSED,
};

afterEach(() => vi.unstubAllEnvs());

describe.skipIf(!vectors)("CAF's recorded vectors", () => {
  for (const vector of vectors?.writer ?? []) {
    test(vector.bug ? `${vector.name} (put right)` : vector.name, async () => {
      const { value, read, write } = prepare(vector);
      if (vector.bug) {
        const text = write(vector.value);
        expect(() => JSON.parse(text)).not.toThrow();
        expect(await read(text)).toStrictEqual(value(vector.value));
      } else if (vector.error) {
        expect(() => write(vector.value)).toThrow(DoppioError);
      } else {
        expect(write(vector.value)).toBe(vector.text);
      }
    });
  }

  for (const vector of vectors?.reader ?? []) {
    test(vector.bug ? `${vector.name} (put right)` : vector.name, async () => {
      const { value, read } = prepare(vector);
      const result = vector.bug ? RIGHT_RESULTS[vector.name] : vector.error ? REFUSED : vector.result;
      expect(result, 'the right result for this defect').toBeDefined();
      if (result !== REFUSED) return expect(await read(vector.text)).toStrictEqual(value(result));

      const error = await read(vector.text).catch(same);
      expect(error).toBeInstanceOf(DoppioError);
      const path = /ROOT[\w.]*/.exec(vector.error?.message)?.[0];
      if (path) expect(error.message.split(':')[0]).toBe(path);
    });
  }

  test('both lists have vectors', () => {
    expect(Math.min(vectors.writer.length, vectors.reader.length)).toBeGreaterThan(0);
  });
});
