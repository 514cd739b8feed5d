import { children, field, model, parse, stringify } from 'doppio-objects';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as z from 'zod';

class Part extends model('Part', { size: z.int().default(0) }) {}
class Bolt extends Part.extend('Bolt', { thread: z.string() }) {}
class Other extends model('Other') {}
class Box extends model('Box', {
  label: field(z.string().default(''), { keyword: 'Label' }),
  secret: field(z.string().default(''), { remote: 'none' }),
  reading: field(z.number().default(0), { persist: false }),
  old: field(z.number().default(0), { deprecated: true }),
  count: z.bigint().default(0n),
  parts: children(Part),
}) {}

const UUID = '11111111-1111-4111-8111-111111111111';

test('stringify is for storage: hidden fields are in it, and volatile and deprecated ones are not', () => {
  const box = new Box({ label: 'a', secret: 's', reading: 1, old: 2 });
  expect(stringify(box)).toBe(`{"keyword":"Box","uuid":"${box.uuid}","Label":"a","secret":"s","count":"0","parts":[]}`);
  expect(stringify(box, { indent: 2 })).toContain('\n  "Label": "a",\n');
  expect(parse(Box, '{"old":3,"reading":4}')).toMatchObject({ old: 3, reading: 4 });
});

test('bigints can be bare integers, which are read exactly', () => {
  const text = stringify(new Box({ count: 2n ** 64n - 1n, label: '18446744073709551615' }), { bigints: 'number' });
  expect(text).toContain('"count":18446744073709551615,');
  expect(parse(Box, text)).toMatchObject({ count: 2n ** 64n - 1n, label: '18446744073709551615' });
});

test('subclasses come from models, and uuids are kept', () => {
  const box = new Box({ parts: [new Bolt({ thread: 'M3' })] });
  expect(() => parse(Box, stringify(box))).toThrow(/no class "Bolt".*models option/);
  const [bolt] = parse(Box, stringify(box), { models: [Bolt] }).parts;
  expect([bolt.constructor, bolt.uuid]).toEqual([Bolt, box.parts[0].uuid]);
});

test.each([
  ['{"Label":', /Malformed JSON/],
  ['[]', /Box: expected an object/],
  ['{"label":"a"}', /no field "label". Did you mean "Label"/],
  ['{"__proto__":{"x":1}}', /no field "__proto__"/],
  ['{"constructor":1}', /no field "constructor"/],
  ['{"count":1.5}', /Box\.count: expected an integer/],
  ['{"parts":[{},{"size":"x"}]}', /Part\.size: .*At parts\[1\]\.size/],
  ['{"parts":[{"keyword":"Other"}]}', /Box\.parts takes the class Part/],
  ['{"parts":[{"keyword":"constructor"}]}', /no class "constructor"/],
  ['{"parts":[{"keyword":"Bolt"}]}', /Bolt\.thread has no default/],
  ['{"uuid":"x"}', /not a UUID/],
  [`{"uuid":"${UUID}","parts":[{"uuid":"${UUID}"}]}`, /Duplicate uuid/],
  [`{"count":${'9'.repeat(5000)}}`, /more than 4096 digits/],
])('parse refuses %.50s', (text, message) => {
  expect(() => parse(Box, text, { models: [Bolt, Other] })).toThrow(message);
});

test('unknown fields can be ignored', () => {
  expect(parse(Box, '{"Label":"a","later":1}', { unknown: 'ignore' }).label).toBe('a');
});

test('stringify refuses what parse would', () => {
  const twin = () => parse(Part, `{"uuid":"${UUID}"}`);
  expect(() => stringify(new Box({ parts: [twin(), twin()] }))).toThrow(/Duplicate uuid/);
});

test('a version is written, an older one is migrated, and a newer one is refused', () => {
  const migrate = ({ fahrenheit, ...rest }, version) => ({
    ...rest,
    celsius: ((fahrenheit - 32) * 5) / 9,
    from: version,
  });
  const Reading = model('Reading', { celsius: z.number(), from: z.number().optional() }, { version: 2, migrate });
  expect(JSON.parse(stringify(new Reading({ celsius: 1 }))).$version).toBe(2);
  expect(parse(Reading, '{"$version":2,"celsius":5}').from).toBeUndefined();
  expect(parse(Reading, '{"$version":1,"fahrenheit":212}')).toMatchObject({ celsius: 100, from: 1 });
  expect(parse(Reading, '{"fahrenheit":32}')).toMatchObject({ celsius: 0, from: 0 });
  expect(() => parse(Reading, '{"$version":3,"celsius":5}')).toThrow(/version 3, which is newer/);
});

test('any open-typed value comes back the same, or is refused by name', () => {
  const Holder = model('Holder', { value: z.unknown() });
  const values = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withUnicodeString: true,
  });
  let carried = 0;
  const property = fc.property(values, (value) => {
    let holder = null;
    try {
      holder = new Holder({ value });
    } catch (error) {
      expect(error.message).toMatch(/Holder\.value.*(invalid Date|"__proto__"|"constructor"|"prototype")/s);
      return;
    }
    expect(parse(Holder, stringify(holder)).value).toEqual(value);
    carried++;
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
  expect(carried).toBeGreaterThan(1700);
});
