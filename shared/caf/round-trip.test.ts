import * as caf from 'doppio-objects/caf';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import * as z from 'zod';

// A type is a schema with a source of its values, and CAF's name for it if it has one.

const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }), fc.constant('NaN'));
// CAF's dialect writes `-0`, and reads it as 0.
const unsigned = (number) => number + 0;
const sized = fc.tuple(fc.bigInt(0n, 9999n), fc.bigInt(0n, 14n)).map(([digits, power]) => digits * 10n ** power);

const KEYS = [
  { name: 'bool', schema: z.boolean(), values: fc.boolean() },
  { name: 'std::string', schema: z.string(), values: text },
  { name: 'int8_t', schema: caf.i8, values: fc.integer({ min: -128, max: 127 }) },
  { name: 'uint32_t', schema: caf.u32, values: fc.integer({ min: 0, max: 2 ** 32 - 1 }) },
  { name: 'int64_t', schema: caf.i64, values: int64 },
  { name: 'uint64_t', schema: caf.u64, values: fc.bigInt(0n, 2n ** 64n - 1n) },
  { name: 'float', schema: caf.f32, values: fc.float().map(unsigned) },
  { name: 'double', schema: caf.f64, values: fc.oneof(fc.double(), fc.integer()).map(unsigned) },
  { name: 'caf::timestamp', schema: caf.timestamp, values: int64 },
  { name: 'caf::timespan', schema: caf.timespan, values: fc.oneof(int64, sized) },
  { name: 'mode', schema: caf.enumeration('mode', ['on', '1', 'true']), values: fc.constantFrom('on', '1', 'true') },
];
const BUILTINS = [...KEYS, { name: 'caf::byte_buffer', schema: caf.bytes, values: fc.uint8Array() }];
const RAW = { schema: caf.rawBytes(3), values: fc.uint8Array({ minLength: 3, maxLength: 3 }) };

const few = (values) => fc.array(values, { maxLength: 3 });
const typed = (types) => fc.oneof(...types.map(({ name, values }) => values.map((value) => ({ type: name, value }))));
const schemas = (types) => types.map(({ schema }) => schema);

function structOf([first, second], fallback) {
  const shape = { a: first.schema, b: second.schema.optional(), c: caf.i8.nullable().default(fallback) };
  const values = fc.record(
    { a: first.values, b: second.values, c: fc.constantFrom(0, 1, null) },
    { requiredKeys: ['a', 'c'] },
  );
  return { name: 'ns::record', schema: caf.struct('ns::record', shape), values };
}

const { type: types } = fc.letrec((tie) => {
  const structs = fc
    .tuple(fc.tuple(tie('type'), tie('type')), fc.constantFrom(0, null))
    .map(([fields, fallback]) => structOf(fields, fallback));
  const alternatives = fc.tuple(fc.shuffledSubarray(BUILTINS), structs).map(([some, struct]) => [...some, struct]);
  const key = fc.constantFrom(...KEYS);
  return {
    type: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...BUILTINS, RAW),
      structs,
      tie('type').map(({ schema, values }) => ({ schema: z.array(schema), values: few(values) })),
      tie('type').map(({ schema, values }) => ({
        schema: schema.optional(),
        values: fc.option(values, { nil: undefined }),
      })),
      key.map(({ schema, values }) => ({ schema: z.set(schema), values: few(values).map((items) => new Set(items)) })),
      few(tie('type')).map((items) => ({
        schema: z.tuple(schemas(items)),
        values: fc.tuple(...items.map(({ values }) => values)),
      })),
      fc.tuple(key, tie('type')).map(([keys, items]) => ({
        schema: z.map(keys.schema, items.schema),
        values: few(fc.tuple(keys.values, items.values)).map((pairs) => new Map(pairs)),
      })),
      alternatives.map((list) => ({ schema: caf.variant(...schemas(list)), values: typed(list) })),
      alternatives.map((list) => ({ schema: caf.message(...schemas(list)), values: few(typed(list)) })),
    ),
  };
});

const cases = types.chain(({ schema, values }) => values.map((value) => ({ schema: () => schema, value })));
const namings = fc.record({
  fieldTypeSuffix: fc.constantFrom(undefined, '', '"'),
  mapper: fc.constantFrom(undefined, { double: 'real' }, (name) => `<${name}>`),
});
const layouts = fc.record({ indentation: fc.nat(3), skipEmptyFields: fc.boolean() });

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['UTC', 1],
  ['Europe/Amsterdam', 2],
  ['America/St_Johns', 3],
])('any value of any schema is written as valid JSON and read back, in %s', (zone, seed) => {
  vi.stubEnv('TZ', zone);
  const property = fc.property(cases, namings, layouts, ({ schema, value }, naming, layout) => {
    const written = new caf.JsonWriter({ ...naming, ...layout }).write(schema(), value);
    expect(() => JSON.parse(written)).not.toThrow();
    const reader = new caf.JsonReader(naming);
    reader.load(written);
    expect(reader.apply(schema())).toEqual(value);
  });
  fc.assert(property, { seed, numRuns: 400 });
});

test('a struct can name itself through a variant', () => {
  const term = caf.struct('term', {
    get next() {
      return caf.variant(caf.i8, term);
    },
  });
  const value = { next: { type: 'term', value: { next: { type: 'int8_t', value: 1 } } } };
  const reader = new caf.JsonReader();
  reader.load(new caf.JsonWriter().write(term, value));
  expect(reader.apply(term)).toEqual(value);
});
