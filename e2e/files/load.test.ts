import { child, children, documentModel, model } from 'doppio-objects';
import { load } from 'doppio-objects/files';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { failure, restOf, startServer } from '../support/harness.ts';
import { fileWith } from './support.ts';

class Probe extends model('Probe', { name: z.string(), offset: z.number().default(0) }) {}
class Oven extends documentModel('Oven', {
  target: z.number().max(300).default(20),
  serial: z.bigint().default(0n),
  limits: z.object({ low: z.number(), high: z.number() }).optional(),
  steps: z.array(z.number()).default([]),
  labels: z.record(z.string(), z.string()).default({}),
  aliases: z.map(z.string(), z.string()).optional(),
  extra: z.unknown(),
  probes: children(Probe),
  spare: child(Probe),
}) {}

const UUID = '11111111-1111-4111-8111-111111111111';
const CLEAN = `{
  "keyword": "Oven",
  "target": 9.9E1,
  "serial": 18446744073709551615,
  "probes": [
    { "name": "blå 😀 \uFFFD // /* ,]" }
  ]
}`;

const littleEndian = (text) => Buffer.from(text, 'utf16le');
const bigEndian = (text) => littleEndian(text).swap16();

async function expectMistake(content, { line, path, message, Class = Oven }) {
  const file = fileWith(content);
  const error = await failure(load(Class, file));
  expect(error.message).toMatch(message);
  expect(error.data).toMatchObject({ file, line, path });
  expect(error.message).toContain(`${file}:${line}:${error.data.column}: ${path && `at ${path}: `}`);
  return error;
}

test.each([
  ['nothing special', CLEAN],
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['two byte-order marks', `\uFEFF\uFEFF${CLEAN}`],
  ['UTF-16LE', littleEndian(`\uFEFF${CLEAN}`)],
  ['UTF-16BE', bigEndian(`\uFEFF${CLEAN}`)],
  ['UTF-16LE without a mark', littleEndian(CLEAN)],
  ['UTF-16BE without a mark', bigEndian(`// é\n${CLEAN}`)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['comments', `/* a\n"b */${CLEAN.replaceAll('\n', ' // "c": [\n')}// end`],
  ['trailing commas', CLEAN.replace('" }', '", },').replace(']\n', '],\n')],
  ["Caffa's older form", CLEAN.replace('"keyword"', '"fileName": "a", "steps": null, "class"')],
  ['a point in a long integer', CLEAN.replace(/\d{20}/, '$&.0')],
  ['a wrapper', CLEAN.replace(/\d{20}/, '{"value": $&}')],
])('a file with %s loads', async (_name, content) => {
  const fileName = fileWith(content);
  const oven = await load(Oven, fileName);
  expect(oven).toMatchObject({ target: 99, serial: 2n ** 64n - 1n, fileName });
  expect(oven.probes.map((probe) => probe.name)).toEqual(['blå 😀 \uFFFD // /* ,]']);
});

test.each([
  ['{\n"target": 301}', 2, 'target', /Oven\.target: Too big/],
  ['{\r\n/* a\r\nb */\r"target": "hot"}', 4, 'target', /expected number/],
  ['{\n"traget": 1}', 2, 'traget', /Did you mean "target"/],
  ['{"probes": [{"name": "a"},\n{"name": "b",\n"ofset": 1}]}', 3, 'probes[1].ofset', /Did you mean "offset"/],
  ['{"probes": [{"name": "a"},\n{\n"offset": 1}]}', 2, 'probes[1].name', /Probe\.name has no default/],
  ['{"spare": {\n"name": null}}', 2, 'spare.name', /Probe\.name has no default/],
  ['{"probes": [\n7]}', 2, 'probes[0]', /expected an object/],
  ['{"spare": {\n"keyword": "Prob"}}', 2, 'spare.keyword', /Did you mean "Probe"/],
  [`{"uuid": "${UUID}", "spare": {\n"uuid": "${UUID}"}}`, 2, 'spare.uuid', /Duplicate uuid/],
  ['{\n"fileName": 1}', 2, 'fileName', /expected a string/],
  ['{"steps": [1,\n2,\n"3"]}', 3, 'steps[2]', /expected number/],
  ['{"steps": {"value": [1,\n"2"]}}', 2, 'steps[1]', /expected number/],
  ['{"spare": {"value": {\n"name": 1}}}', 2, 'spare.name', /expected string/],
  ['{\n"limits": {\n"low": 1}}', 2, 'limits.high', /expected number/],
  ['{"limits": {"low": 1,\n"hihg": 2}}', 2, 'limits.hihg', /Did you mean "high"/],
  ['{\n"__proto__": {"target": 1}}', 2, '__proto__', /no field "__proto__"/],
  ['{"labels": {\n"__proto__": "a"}}', 2, 'labels.__proto__', /cannot be kept/],
  ['{"extra": {"json": {"a": {\n"__proto__": 1}}}}', 2, 'extra.a.__proto__', /cannot be carried/],
  ['{"spare": {\n"name": "a",\n"n\\u0061me": "b"}}', 3, 'spare.name', /Duplicate key "name", which is also on line 2/],
  ['{"steps": [1,\n1e999]}', 2, 'steps[1]', /too large/],
  [`{\n"serial": ${'9'.repeat(4097)}}`, 2, 'serial', /more than 4096 digits/],
  ['{"target": 1\n"serial": 2}', 2, 'target', /Expected a comma/],
  ['{\n"target": 1,5}', 2, 'target', /decimal point/],
  ['{\n"target": 007}', 2, 'target', /leading zero/],
  ['{\n"target": }', 2, 'target', /Expected a value/],
  ['{\n"target": NaN}', 2, 'target', /Only true, false and null/],
  ['{"spare": {\n"name": “a”}}', 2, 'spare.name', /U\+201C.*straight double quotes/],
  ['{"spare": {\n"name": "C:\\dir"}}', 2, 'spare.name', /Write a backslash/],
  ['{"spare": {\n"name": "a\n}}', 2, 'spare.name', /closing quote/],
  ['{\n"target":\u00A01}', 2, 'target', /U\+00A0/],
  ['{\n<<<<<<< ours\n}', 2, '', /merge conflict/],
  ['```json\n{}\n```', 1, '', /Markdown fence/],
  ['{}\n{}', 2, '', /more text after/],
  ['\n[]', 2, '', /expected an object/],
  ['null', 1, '', /expected an object/],
  ['', 1, '', /empty/],
  ['\uFEFF \n// nothing\n', 1, '', /empty/],
  ['\0\0\0\0\0\0', 1, '', /damaged/],
  ['{"probes": [\n{"name": "a"\n\n', 2, 'probes[0].name', /cut off/],
])('the mistake in %j is located', async (text, line, path, message) => {
  const error = await expectMistake(text, { line, path, message });
  expect(error.code).toBe(/uuid/.test(path) ? 'CONFLICT' : 'INVALID');
});

test('a file that is cut off anywhere says so', async () => {
  for (const bytes of [Buffer.from(CLEAN), littleEndian(CLEAN)])
    for (let length = 1; length < bytes.length; length++)
      await expect(load(Oven, fileWith(bytes.subarray(0, length)))).rejects.toThrow(/lab\.json:\d+:\d+: .*cut off/);
});

test('bytes that are not text in a known encoding are located', async () => {
  const start = '\uFEFF{"labels": {"a": "\uFFFD"},\n"spare": {"name": "bl';
  const place = { line: 2, path: 'spare.name' };
  const latin1 = Buffer.concat([Buffer.from(start), Buffer.from('å"}}', 'latin1')]);
  const error = await expectMistake(latin1, { ...place, message: /0xE5 is not valid UTF-8/ });
  expect(error.data.column).toBe(22);
  await expectMistake(bigEndian(`${start}\uD83D"}}`), { ...place, message: /not valid UTF-16BE/ });
  await expectMistake(Buffer.from('fffe00007b0000007d000000', 'hex'), { line: 1, path: '', message: /UTF-32/ });
});

test('deep nesting is refused in a short message', async () => {
  const deep = `{\n"extra": ${'['.repeat(200_000)}`;
  const error = await failure(load(Oven, fileWith(deep)));
  expect(error).toMatchObject({ code: 'LIMIT', data: { line: 2 } });
  expect(error.message).toMatch(/^.{0,300}nested more than 512 levels deep\.$/);
  await expect(load(Oven, fileWith(Buffer.from(`${deep}"å"`, 'latin1')))).rejects.toThrow(/:2:.*not valid UTF-8/);
  const deepest = `${'['.repeat(511)}${']'.repeat(511)}`;
  expect(JSON.stringify((await load(Oven, fileWith(`{"extra": ${deepest}}`))).extra)).toBe(deepest);
});

test('unknown fields can be ignored, but duplicates cannot', async () => {
  const options = { unknown: 'ignore' };
  const oven = await load(Oven, fileWith('{"later": 1, "__proto__": {"target": 2}}'), options);
  expect(oven.target).toBe(20);
  await expect(load(Oven, fileWith('{"later": 1, "later": 2}'), options)).rejects.toThrow(/Duplicate key/);
});

test('a map keeps the key __proto__', async () => {
  const oven = await load(Oven, fileWith('{"aliases": {"__proto__": "a"}}'));
  expect([...oven.aliases]).toEqual([['__proto__', 'a']]);
});

test("a constructor's own error is located", async () => {
  class Fussy extends model('Fussy') {
    constructor(init) {
      super(init);
      throw new Error('No device.');
    }
  }
  const Class = model('Rack', { units: children(Fussy) });
  await expectMistake('{"units": [\n{}]}', { Class, line: 2, path: 'units[0]', message: /No device/ });
});

test('REST still refuses the nulls that a file may have', async () => {
  const oven = new Oven();
  const rest = restOf(await startServer([oven]));
  for (const body of [{ target: null }, { probes: null }, { spare: { name: 'a', offset: null } }])
    expect((await rest('PATCH', `/objects/${oven.uuid}`, body)).status).toBe(400);
});

describe('versions', () => {
  const migrate = ({ sensors, fahrenheit, ...rest }) => ({
    ...rest,
    probes: sensors.toReversed(),
    celsius: fahrenheit && ((fahrenheit - 32) * 5) / 9,
  });
  const members = { celsius: z.number().max(300).default(20), probes: children(Probe) };
  const Class = documentModel('Kiln', members, { version: 2, migrate });

  test('an older file is migrated', async () => {
    const kiln = await load(Class, fileWith('{"$version": 1, "fahrenheit": 212, "sensors": [{"name": "a"}]}'));
    expect([kiln.celsius, kiln.probes[0].name]).toEqual([100, 'a']);
  });

  test.each([
    ['{"later": 1,\n"$version": 3}', 2, '$version', /version 3, which is newer/],
    ['{"sensors": [{"name": "a"},\n{\n"name": 1}]}', 3, 'probes[0].name', /expected string.*After migration/],
    ['\n{"sensors": [],\n"fahrenheit": 900}', 2, 'celsius', /Too big.*After migration/],
    ['{"sensors": [],\n"colour": 1}', 2, 'colour', /no field "colour"/],
    ['\n{}', 2, '', /could not be migrated from version 0/],
  ])('the mistake in %j is located', (text, line, path, message) =>
    expectMistake(text, { Class, line, path, message }),
  );
});
