import {
  bytes,
  enumeration,
  f32,
  f64,
  i8,
  i32,
  i64,
  JsonWriter,
  message,
  rawBytes,
  struct,
  timespan,
  timestamp,
  u32,
  variant,
} from 'doppio-objects/caf';
import { afterEach, expect, test, vi } from 'vitest';
import * as z from 'zod';

const write = (schema, value, options) => new JsonWriter(options).write(schema, value);
const user = struct('user', { id: u32, name: z.string(), email: z.string().optional() });
const valve = struct('plant::valve', { open: z.boolean() });

afterEach(() => vi.unstubAllEnvs());

test('writes a struct on one line or indented, with or without its empty fields and type', () => {
  const john = { id: 1234, name: 'John Doe' };
  expect(write(user, john)).toBe('{"@type": "user", "id": 1234, "name": "John Doe"}');
  expect(write(user, john, { indentation: 1, skipEmptyFields: false, skipObjectTypeAnnotation: true })).toBe(
    '{\n "id": 1234,\n "name": "John Doe",\n "email": null\n}',
  );
});

test('annotates only the structs that no object encloses', () => {
  const schema = z.tuple([z.array(valve), z.map(z.string(), z.array(valve)), z.object({ valve })]);
  const open = { open: true };
  expect(write(schema, [[open], new Map([['a', [open]]]), { valve: open }])).toBe(
    '[[{"@type": "plant::valve", "open": true}], {"a": [{"open": true}]}, {"@type": "anonymous", "valve": {"open": true}}]',
  );
});

test('keeps names and forms through refinements and descriptions', () => {
  const schema = struct('job', {
    limit: variant(i8.positive().describe('tries'), timespan.min(0n)),
    key: bytes.refine((key) => key.length > 0),
  }).refine(() => true);
  expect(write(schema, { limit: { type: 'caf::timespan', value: 2000n }, key: Uint8Array.of(9) })).toBe(
    '{"@type": "job", "@limit-type": "caf::timespan", "limit": "2us", "key": [9]}',
  );
});

test('leaves out a field that C++ would find equal to its default', () => {
  const schema = z.object({
    gain: f32.default(0.1),
    tags: z.set(z.string()).default(new Set(['a', 'b'])),
    owner: user.default({ id: 1, name: '' }),
  });
  const value = { gain: Math.fround(0.1), tags: new Set(['b', 'a']), owner: { id: 1, name: '', email: undefined } };
  expect(write(schema, value)).toBe('{"@type": "anonymous"}');
  expect(write(schema, {})).toBe('{"@type": "anonymous"}');
});

test.each([
  [f64, 2.5, '2.5'],
  [f64, 2 ** 63, '9223372036854775808'],
  [f64, 2 ** 64, '1.8446744073709552e+19'],
  [f64, 1 / 3, '0.3333333333333333'],
  [f64, -2e-9, '-2e-9'],
  [f64, -Infinity, '-1e309'],
  [f64, Number.NaN, '"NaN"'],
  [f32, 0.7, '0.7'],
  [f32, 1 / 3, '0.33333334'],
  [f32, 4096 + 1 / 128, '4096.007812'],
  [f32, 4096 + 3 / 128, '4096.023438'],
  [timespan, 5_400_000_000_000n, '"1.5h"'],
  [timespan, 61_000_000_000n, '"61s"'],
  [timespan, 2_000_000_003n, '"2000000003ns"'],
  [rawBytes(2), Uint8Array.of(10, 254), '"0AFE"'],
  [z.string(), '\v/\x7f', '"\\u000b/\x7f"'],
  [z.enum({ low: 0, high: 1 }), 1, '"high"'],
  [z.map(i64, z.boolean()), new Map([[-3n, true]]), '{"-3": true}'],
])('spells scalars and keys (%#)', (schema, value, text) => {
  expect(write(schema, value)).toBe(text);
});

test("writes timestamps in the process's time zone", () => {
  vi.stubEnv('TZ', 'America/St_Johns');
  expect(write(timestamp, 1_000_000n)).toBe('"1969-12-31T20:30:00.001-03:30"');
  expect(write(z.date(), new Date('2030-07-01T12:00:00Z'))).toBe('"2030-07-01T09:30:00-02:30"');
  vi.stubEnv('TZ', 'UTC');
  expect(write(timestamp, -1000n)).toBe('"1969-12-31T23:59:59.999999Z"');
});

test('leaves a builtin in a message bare, unless it would be read as another', () => {
  const elements = [
    { type: 'int32_t', value: 2 },
    { type: 'double', value: 2.5 },
    { type: 'double', value: 2 },
  ];
  expect(write(message(f64, i32), elements)).toBe(
    '[2, 2.5, {"@type": "anonymous", "@value-type": "double", "value": 2}]',
  );
});

test('renames through a record or a function, and escapes the names', () => {
  const schema = struct('slot', { v: variant(valve) });
  const value = { v: { type: 'plant::valve', value: { open: false } } };
  expect(write(schema, value, { mapper: { slot: 'a"b' }, fieldTypeSuffix: '\n' })).toBe(
    '{"@type": "a\\"b", "@v\\n": "plant::valve", "v": {"open": false}}',
  );
  expect(write(valve, { open: true }, { mapper: () => undefined })).toContain('"plant::valve"');
  expect(() => write(schema, value, { mapper: () => undefined })).toThrow(
    'ROOT.v: the mapper has no name for the type "plant::valve".',
  );
});

test.each([
  [() => write(z.object({ users: z.array(user) }), { users: [{ id: -1, name: '' }] }), 'ROOT.users.id: Too small'],
  [() => write(variant(i8), { type: 'i8', value: 1 }), 'where type is one of: int8_t'],
  [() => write(f64, '1'), 'ROOT: expected a number, received string'],
  [() => write(rawBytes(2), new Uint8Array(3)), 'expected 2 bytes'],
  [() => write(z.string(), '\ud800'), 'half of a surrogate pair'],
  [() => write(z.object({ u: z.union([i8, z.string()]) }), { u: 1 }), 'ROOT.u: CAF has no unions'],
  [() => write(z.unknown(), 1), 'no open-typed values'],
  [() => write(z.map(valve, i8), new Map([[{ open: true }, 1]])), 'a map key must be'],
  [() => write(z.object({ '@type': i8 }), { '@type': 1 }), 'would be written twice'],
  [() => write({ id: u32 }, {}), 'expected a zod 4 schema or a model class'],
  [() => new JsonWriter({ indent: 2 }), 'there is no option "indent"'],
  [() => new JsonWriter({ indentation: -1 }), 'indentation must be a whole number'],
  [() => new JsonWriter({ mapper: new Map() }), 'mapper must be a plain object or a function'],
  [() => variant(i8, z.array(i8)), 'argument 2: CAF has no name for this type'],
  [() => message(i32, z.int32()), '"int32_t" is listed twice'],
  [() => struct({ id: u32 }), 'struct needs a type name'],
  [() => struct('s', { id: 1 }), 's.id: expected a zod 4 schema'],
  [() => enumeration('e', []), 'one or more strings'],
  [() => rawBytes(1.5), 'whole number of bytes'],
])('names the cause of a mistake (%#)', (mistake, cause) => {
  expect(mistake).toThrow(expect.objectContaining({ code: 'INVALID', message: expect.stringContaining(cause) }));
});

test('refuses a value that is too deep to be read, or contains itself', () => {
  const nest = z.lazy(() => z.array(nest));
  const deep = (levels) => JSON.parse('['.repeat(levels) + ']'.repeat(levels));
  expect(write(nest, deep(128))).toHaveLength(256);
  expect(() => write(nest, deep(129))).toThrow('nested more than 128 deep');
  const loop = [];
  loop.push(loop);
  expect(() => write(nest, loop)).toThrow('Does the value contain itself?');
});
