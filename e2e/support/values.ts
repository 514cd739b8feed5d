import * as z from 'zod';

const DATE = new Date('2031-02-03T04:05:06.007Z');
const BIG = 2n ** 64n - 1n;
const Branch = z.object({
  at: z.date(),
  get branches() {
    return z.array(Branch);
  },
});
const url = z.codec(z.url(), z.instanceof(URL), { decode: (text) => new URL(text), encode: (value) => value.href });
const shape = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('when'), value: z.date() }),
  z.object({ kind: z.literal('text'), value: z.string() }),
]);

/** By name: a schema, a value, and that value's JSON. */
export const VALUES = {
  date: [z.date(), DATE, DATE.toISOString()],
  bigint: [z.bigint(), -BIG, `-${BIG}`],
  hugeNumber: [z.number(), 1.2345678901234567e19, 1.2345678901234567e19],
  negativeZero: [z.number(), -0, -0],
  text: [z.string(), 'blå "🔥"\n\u2028\0\ud800', 'blå "🔥"\n\u2028\0\ud800'],
  set: [z.set(z.bigint()), new Set([2n, 1n]), ['2', '1']],
  map: [
    z.map(z.string(), z.date()),
    new Map([
      ['__proto__', DATE],
      ['value', DATE],
    ]),
    JSON.parse(`{"__proto__":"${DATE.toISOString()}","value":"${DATE.toISOString()}"}`),
  ],
  pairs: [z.map(z.number(), z.boolean()), new Map([[2, true]]), [[2, true]]],
  record: [z.record(z.string(), z.number()), { constructor: 1, toString: 2 }, { constructor: 1, toString: 2 }],
  wrapperLike: [z.record(z.string(), z.string()), { value: 'x' }, { value: 'x' }],
  bytes: [z.instanceof(Uint8Array), new Uint8Array([0, 255, 128]), 'AP+A'],
  checkedBytes: [z.instanceof(Uint8Array).refine((bytes) => bytes.length < 9), new Uint8Array([1]), 'AQ=='],
  named: [z.string().regex(/^a$/i).meta({ id: 'Name' }), 'A', 'A'],
  exact: [z.object({ a: z.string().exactOptional() }), {}, {}],
  both: [
    z.intersection(z.object({ a: z.object({ x: z.date() }).partial() }), z.object({ a: z.object({ y: z.number() }) })),
    { a: { x: DATE, y: 1 } },
    { a: { x: DATE.toISOString(), y: 1 } },
  ],
  floats: [z.instanceof(Float64Array), new Float64Array([1.5, Number.NaN]), [1.5, 'NaN']],
  present: [z.date().optional(), DATE, DATE.toISOString()],
  absent: [z.date().optional(), undefined, null],
  nothing: [z.number().nullish(), null, null],
  gaps: [z.array(z.number().optional()), [1, undefined], [1, null]],
  nested: [
    z.object({ a: z.bigint().optional(), b: z.tuple([z.date(), z.enum(['x', 'y'])]) }),
    { b: [DATE, 'y'] },
    { b: [DATE.toISOString(), 'y'] },
  ],
  notANumber: [z.union([z.number(), z.nan()]), Number.NaN, 'NaN'],
  infinite: [z.union([z.number(), z.literal(Number.NEGATIVE_INFINITY)]), Number.NEGATIVE_INFINITY, '-Infinity'],
  numberOrDate: [
    z.array(z.union([z.number(), z.date(), z.literal('never')])),
    [5, DATE, 'never'],
    [5, DATE.toISOString(), 'never'],
  ],
  numberOrBigint: [z.array(z.union([z.bigint(), z.number()])), [5, 5n], [5, '5']],
  tagged: [
    z.array(shape),
    [
      { kind: 'when', value: DATE },
      { kind: 'text', value: DATE.toISOString() },
    ],
    [
      { kind: 'when', value: DATE.toISOString() },
      { kind: 'text', value: DATE.toISOString() },
    ],
  ],
  recursive: [
    Branch,
    { at: DATE, branches: [{ at: DATE, branches: [] }] },
    { at: DATE.toISOString(), branches: [{ at: DATE.toISOString(), branches: [] }] },
  ],
  json: [z.json(), { a: [1, null, { b: 'c' }] }, { a: [1, null, { b: 'c' }] }],
  codec: [url, new URL('https://example.com/a'), 'https://example.com/a'],
  open: [
    z.unknown(),
    { at: DATE, n: 1e20 },
    { json: { at: DATE.toISOString(), n: 1e20 }, meta: { values: { at: ['Date'] }, v: 1 } },
  ],
  openBigint: [z.any(), BIG, { json: `${BIG}`, meta: { values: ['bigint'], v: 1 } }],
};
