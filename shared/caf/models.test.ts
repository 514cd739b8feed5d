import { bind, child, children, documentModel, field, model, parentOf, parse, stringify } from 'doppio-objects';
import { f32, f64, JsonReader, JsonWriter, message, rawBytes, struct, timespan, u8, variant } from 'doppio-objects/caf';
import { expect, test } from 'vitest';
import * as z from 'zod';

class Probe extends model('Probe', {
  name: z.string(),
  celsius: field(z.number().default(20), { persist: false }),
}) {}
class Thermocouple extends Probe.extend('Thermocouple', { alloy: z.enum(['K', 'J']).default('K') }) {}
class Oven extends documentModel('Oven', {
  target: field(z.number().max(300).default(20), { keyword: 'set_point' }),
  code: field(z.string().default(''), { remote: 'none' }),
  probes: children(Probe),
  spare: child(Probe),
}) {}

const write = (schema, value, options) => new JsonWriter(options).write(schema, value);

function read(schema, text, options) {
  const reader = new JsonReader(options);
  reader.load(text);
  return reader.apply(schema);
}

test('writes the stored fields by keyword, and annotates only the root and subclasses', () => {
  const probes = [new Probe({ name: 'a', celsius: 90 }), new Thermocouple({ name: 'b', alloy: 'J' })];
  expect(write(Oven, new Oven({ target: 180, code: 'x', probes }))).toBe(
    '{"@type": "Oven", "set_point": 180, "code": "x", "probes": [{"name": "a"}, {"@type": "Thermocouple", "name": "b", "alloy": "J"}]}',
  );
  expect(write(Oven, new Oven({ id: 'left' }), { skipEmptyFields: false })).toBe(
    '{"@type": "Oven", "id": "left", "set_point": null, "code": null, "probes": [], "spare": null}',
  );
});

test('builds a tree, with the subclasses that it is told of', () => {
  const text = '{"set_point": 99, "spare": {"@type": "TC", "name": "b", "alloy": "J"}}';
  const oven = read(Oven, text, { models: [Thermocouple], mapper: { Thermocouple: 'TC' } });
  expect(oven).toBeInstanceOf(Oven);
  expect([oven.id, oven.target, oven.probes.length, oven.spare.alloy]).toEqual(['Oven', 99, 0, 'J']);
  expect(parentOf(oven.spare)).toBe(oven);
  expect(read(Oven, text).spare.constructor).toBe(Probe);
});

test("keeps the id of a document's subclass", () => {
  class Kiln extends Oven.extend('Kiln') {}
  for (const id of ['Kiln', 'Oven']) expect(read(Kiln, write(Kiln, new Kiln({ id }))).id).toBe(id);
});

test('checks fields, and gives their path', () => {
  expect(() => read(Oven, '{"set_point": 301}')).toThrow('ROOT.set_point: Too big');
  expect(() => read(Oven, '{"probes": [{}]}')).toThrow('ROOT.probes.name: this field is required');
  expect(() => write(Oven, new Probe({ name: '' }))).toThrow('expected Oven');
});

test('writes what a bound getter gives', () => {
  const probe = new Probe({ name: 'stale' });
  bind(probe, 'name', { get: () => 'live' });
  expect(write(Probe, probe)).toBe('{"@type": "Probe", "name": "live"}');
});

test('takes classes in messages, variants and other schemas', () => {
  const schema = struct('batch', { all: message(u8, Probe), one: variant(Probe), more: z.array(z.instanceof(Probe)) });
  const value = new Thermocouple({ name: 't' });
  const text = write(schema, { all: [{ type: 'Probe', value }], one: { type: 'Probe', value }, more: [value] });
  const { all, one, more } = read(schema, text, { models: [Thermocouple] });
  expect([all[0].type, one.type]).toEqual(['Probe', 'Probe']);
  for (const probe of [all[0].value, one.value, more[0]]) expect(probe).toBeInstanceOf(Thermocouple);
});

test("CAF's schemas are fields like any other, in both kinds of JSON", () => {
  const fields = {
    low: f64,
    gain: f32,
    key: rawBytes(1),
    limit: variant(u8, timespan),
    log: message(u8),
    site: z.codec(z.string(), z.instanceof(URL), { decode: (text) => new URL(text), encode: String }),
  };
  class Tuning extends model('Tuning', fields) {}
  const values = {
    low: -Infinity,
    gain: Number.NaN,
    key: Uint8Array.of(7),
    limit: { type: 'caf::timespan', value: 5n },
    log: [{ type: 'uint8_t', value: 1 }],
    site: new URL('https://example.org/'),
  };
  const tuning = new Tuning(values);
  for (const copy of [read(Tuning, write(Tuning, tuning)), parse(Tuning, stringify(tuning))]) {
    for (const [name, value] of Object.entries(values)) expect(copy[name]).toEqual(value);
    expect(Object.isFrozen(copy.limit)).toBe(true);
  }
});

test('writes the version, migrates older text and refuses newer', () => {
  const migrate = ({ kelvin, ...rest }) => ({ ...rest, celsius: kelvin - 273 });
  class Bath extends model('Bath', { celsius: z.number(), serial: z.bigint() }, { version: 2, migrate }) {}
  const text = write(Bath, read(Bath, '{"kelvin": 300, "serial": 9007199254740993}'));
  expect(text).toBe('{"@type": "Bath", "$version": 2, "celsius": 27, "serial": 9007199254740993}');
  expect(read(Bath, text).celsius).toBe(27);
  expect(() => read(Bath, '{"$version": 3}')).toThrow(expect.objectContaining({ code: 'CONFLICT' }));
});
