import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  bytes,
  f32,
  f64,
  i8,
  i32,
  JsonReader,
  message,
  rawBytes,
  struct,
  timespan,
  timestamp,
  u64,
  variant,
} from 'doppio-objects/caf';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import * as z from 'zod';

const pump = struct('pump', { rpm: i32, label: z.string().default('main'), note: z.string().optional() });

function read(schema, text, options) {
  const reader = new JsonReader(options);
  reader.load(text);
  return reader.apply(schema);
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  [pump, '{"other": [], "@type": "fan", "rpm": 1, "rpm": 2, "label": null}', { rpm: 1, label: 'main' }],
  [z.object({ gain: f32.default(0.1) }), '{}', { gain: Math.fround(0.1) }],
  [z.array(i8.nullable()), '[{}, {"value": 3}]', [null, 3]],
  [z.set(z.tuple([i8])), '[[1], [2], [1]]', new Set([[1], [2]])],
  [z.map(z.string(), i8), '{"__proto__": 1}', new Map([['__proto__', 1]])],
  [z.map(rawBytes(1), i8), '{"12": 1}', new Map([[Uint8Array.of(0x12), 1]])],
  [z.record(z.string(), u64), '{"1": 18446744073709551614}', { 1: 2n ** 64n - 2n }],
  [z.array(f64), '[-nan, -inf, 1e999, 0e0]', [Number.NaN, -Infinity, Infinity, 0]],
  [z.array(timespan), '["2.003s", "1e3us", "-0.5ms", "1.9ns"]', [2_003_000_000n, 1_000_000n, -500_000n, 1n]],
  [timestamp, '"1970-01-01T00:00:00.25-0001"', 60_250_000_000n],
  [z.string(), '"\\v\\/\\ud83d\\udd25"', '\v/🔥'],
  [z.instanceof(Int16Array), '[-300]', Int16Array.of(-300)],
])('reads values (%#)', (schema, text, value) => {
  expect(read(schema, text)).toStrictEqual(value);
});

test('reads a time without a zone as local time', () => {
  vi.stubEnv('TZ', 'Asia/Tokyo');
  expect(read(timestamp, '"1970-01-01T09:00:01"')).toBe(1_000_000_000n);
});

test.each([
  [z.object({ pumps: z.array(pump) }), '{"pumps": [{}]}', 'ROOT.pumps.rpm: this field is required, and is missing'],
  [z.map(z.string(), pump), '{"a": {"rpm": 2147483648}}', 'ROOT.rpm: Too big'],
  [message(i8, pump), '[{"@type": "pump", "rpm": 2147483648}]', 'ROOT.rpm: Too big'],
  [z.number().int(), '1.0', 'expected an integer, received a floating-point number'],
  [z.array(i8.optional()), '[1]', 'an object around the optional'],
  [z.tuple([i8, i8]), '[1]', 'expected 2 elements, received 1'],
  [z.map(i8, i8), '{"0": 1, "-0": 2}', 'the map has the key "-0" twice'],
  [z.map(i8, i8), '{"one": 1}', 'in the key "one", expected an integer'],
  [z.record(z.string(), i8), '{"__proto__": 1}', 'Use z.map'],
  [variant(i8).optional(), '{"value": 1}', 'ROOT.value: the name of the type is missing from "@value-type"'],
  [variant(pump), '{"@value-type": "pmup", "value": {}}', 'Did you mean "pump"?'],
  [message(pump), '[7]', 'expected an element of the message (pump)'],
  [bytes, '[-1]', 'out of range'],
  [rawBytes(1), '"0G"', 'two hex digits'],
  [timestamp, '"2031-04-31T00:00:00Z"', 'no such date'],
  [timestamp, '"2031-04-01T24:00:00Z"', 'no such date'],
  [timestamp, '"2031-04-01T00:00:00+25"', 'no such date, time or zone'],
  [timestamp, '"2300-01-01T00:00:00Z"', 'Too big'],
  [z.date(), '"2031-04-01T00:00:00.000001Z"', 'Use the timestamp schema'],
  [timespan, '"s"', 'one number and one of the units'],
  [i8, '[\n  1,\n]', 'line 3, column 1: expected a value, found "]"'],
  [i8, '// note\n1', 'found a comment'],
  [i8, '01', 'expected the end of the text'],
  [z.string(), '"\\udc00"', 'half of a surrogate pair'],
  [i8, '['.repeat(100_000), 'nested more than 128 deep'],
])('names the cause of a failure (%#)', (schema, text, cause) => {
  expect(() => read(schema, text)).toThrow(
    expect.objectContaining({ code: 'INVALID', message: expect.stringContaining(cause) }),
  );
});

test("finds types through the mapper, and gives CAF's own names", () => {
  const text = '[{"@type": "PUMP", "rpm": 5}]';
  const elements = [{ type: 'pump', value: { rpm: 5, label: 'main' } }];
  expect(read(message(pump), text, { mapper: { pump: 'PUMP' } })).toEqual(elements);
  expect(read(message(pump), text, { mapper: (name) => name.toUpperCase() })).toEqual(elements);
  expect(() => read(message(pump, i8), text, { mapper: () => 'PUMP' })).toThrow('to more than one type');
});

describe('the document', () => {
  test('is consumed by apply, even one that fails, until revert', () => {
    const reader = new JsonReader();
    reader.load('{"@type": "pump", "rpm": 5}');
    expect(reader.nextTypeName()).toBe('pump');
    expect(() => reader.apply(i8)).toThrow('expected an integer');
    expect(() => reader.apply(pump)).toThrow('Call revert');
    reader.revert();
    expect(reader.apply(pump).rpm).toBe(5);
    expect(() => reader.nextTypeName()).toThrow('Call revert');
    reader.load('[]');
    expect(reader.nextTypeName()).toBeUndefined();
  });

  test('is dropped by reset and by a failed load', async () => {
    const reader = new JsonReader();
    const drops = [
      () => reader.reset(),
      () => expect(() => reader.load('{')).toThrow('Malformed JSON'),
      () => expect(reader.loadFile(`${fileWith('')}.absent`)).rejects.toMatchObject({ code: 'NOT_FOUND' }),
    ];
    for (const drop of drops) {
      reader.load('1');
      await drop();
      reader.revert();
      expect(() => reader.apply(i8)).toThrow('has no document');
    }
  });

  test('comes from a UTF-8 file, which errors name', async () => {
    const reader = new JsonReader();
    await reader.loadFile(pathToFileURL(fileWith('"é"\n')));
    expect(reader.apply(z.string())).toBe('é');
    await expect(reader.loadFile(fileWith('\ufeff1'))).rejects.toThrow(/data\.json, line 1.*byte-order mark/);
    await expect(reader.loadFile(fileWith(Uint8Array.of(34, 0xe9, 34)))).rejects.toThrow('data.json is not UTF-8');
  });

  test('is the one asked for last', async () => {
    const reader = new JsonReader();
    const loading = reader.loadFile(fileWith('1'));
    reader.load('2');
    await loading;
    expect(reader.apply(i8)).toBe(2);
  });
});

function fileWith(content) {
  const folder = mkdtempSync(join(tmpdir(), 'doppio-caf-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'data.json'), content);
  return join(folder, 'data.json');
}
