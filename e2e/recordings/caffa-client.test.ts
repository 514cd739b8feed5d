import { existsSync, readFileSync } from 'node:fs';
import { describe as describeModel, documentModel, method, read, write } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { auth, BASE, connectClient, mock } from '../caffa-client/harness.ts';
import { failure, thrown } from '../support/harness.ts';

const FOLDER = new URL('../../../shared/caffa/', import.meta.url);

function recorded(name) {
  return readFileSync(new URL(name, FOLDER), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** What tells requests apart, whatever their session and their spelling. */
function keyOf({ method: verb, path, body }) {
  const { pathname, searchParams } = new URL(BASE + path);
  const route = pathname.replace(/\/$/, '').replace(/^\/sessions\/.+/, '/sessions/id');
  const text = route.startsWith('/sessions') ? '' : body.replace(/([:,]) /g, '$1').replace(/(\d)\.0\b/g, '$1');
  return `${verb} ${route} ${searchParams.get('skeleton') === 'true' ? 'skeleton ' : ''}${text}`;
}

/** Answers each request with the first recorded reply to one like it. A request that has none fails the test. */
function replay(exchanges) {
  const unrecorded = [];
  onTestFinished(() => expect(unrecorded).toEqual([]));
  mock(async (request) => {
    const key = keyOf({ method: request.method, path: request.url.slice(BASE.length), body: await request.text() });
    const { response } = exchanges.find((exchange) => keyOf(exchange.request) === key) ?? {};
    if (!response) unrecorded.push(key);
    return new Response(response?.body, {
      status: response?.status ?? 501,
      headers: { 'content-type': response?.contentType },
    });
  });
}

/** The example server's replies. Its document is taken from before the recording emptied it. */
function example() {
  const exchanges = recorded('exchanges.jsonl');
  const fetched = exchanges.find(({ note }) => note === 'document, skeleton=false');
  return [fetched, ...exchanges];
}

/** The second application's replies. What was recorded only for the first, or only class by class, is added. */
function features() {
  const exchanges = recorded('exchanges-features.jsonl').filter(({ note }) => !note.includes('need a session'));
  const general = recorded('exchanges.jsonl').filter(({ request }) => /^\/(app|sessions|openapi)/.test(request.path));
  const all = general.find(({ note }) => note.endsWith('schema object_schemas'));
  const schemas = JSON.parse(all.response.body);
  for (const { note, request, response } of exchanges)
    if (note === 'class schema') schemas[request.path.split('/').at(-1)] = JSON.parse(response.body);
  return [{ ...all, response: { ...all.response, body: JSON.stringify(schemas) } }, ...exchanges, ...general];
}

async function open(exchanges, ...which) {
  replay(exchanges);
  const client = await connectClient();
  return { client, document: await client.document(...which) };
}

describe.skipIf(!existsSync(FOLDER))('on the replies of a C++ Caffa 1.7.3 server', () => {
  test('the example document opens without classes', async () => {
    const { client, document } = await open(example());
    expect(await client.documents()).toEqual([
      { id: 'testDocument', keyword: 'DemoDocument', ancestry: ['Document', 'Object'] },
    ]);
    const { demoObject, inheritedDemoObjects } = document;
    expect(demoObject.toJSON()).toMatchObject({ proxyDoubleField: 2.1, enumField: 'T3', floatMap: {} });
    expect(demoObject.boolVector).toEqual([true, false, false, true]);
    expect(inheritedDemoObjects.map((object) => describeModel(object).keyword)).toEqual(
      Array(3).fill('InheritedDemoObj'),
    );
    expect(thrown(() => demoObject.intFieldNonScriptable).code).toBe('FORBIDDEN');
  });

  test('writes, reads and calls are the recorded requests', async () => {
    const { document } = await open(example());
    const { demoObject } = document;
    await write(demoObject, { intField: 2000, stringField: 'blå "x"\n', floatMap: { b: 2, a: 1.5 }, enumField: 'T3' });
    expect(await read(demoObject, 'floatMap')).toEqual({ a: 1.5, b: 2 });
    expect(await failure(write(demoObject, { intField: 2001 }))).toMatchObject({
      code: 'INVALID',
      message: expect.stringContaining('outside the limits [-100, 2000]'),
    });
    expect((await failure(write(demoObject, { proxyIntField: 2 ** 31 }))).code).toBe('INVALID');
    expect(await demoObject.copyValues({ intValue: 41, doubleValue: 99, stringValue: 'AnotherValue' })).toBeUndefined();
    expect(await demoObject.getIntVector()).toEqual([1, 2, 97]);
    const created = await document.createDemoObject();
    expect(created.proxyStringField).toBe('abba');
    expect(created.toJSON()).not.toHaveProperty('intFieldNonScriptable');
  });

  test.each([
    ['create without credentials: challenge', 'UNAUTHENTICATED'],
    ['create with a wrong password', 'UNAUTHENTICATED'],
    ['second session refused (policy of this app)', 'FORBIDDEN'],
  ])('connect fails on: %s', async (wanted, code) => {
    const exchanges = example();
    replay([exchanges.find(({ note }) => note === wanted), ...exchanges]);
    expect((await failure(connect(BASE, { auth }))).code).toBe(code);
  });

  test.each(['expired: keep-alive', 'keep-alive unknown session'])('a new session follows: %s', async (wanted) => {
    const exchanges = example();
    const created = exchanges.find(({ note }) => note === 'a new session displaces the expired one');
    let posts = 0;
    replay([exchanges.find(({ note }) => note === wanted), created, ...exchanges]);
    await connectClient({
      fetch(request) {
        if (request.method === 'POST') posts++;
        return fetch(request);
      },
    });
    await expect.poll(() => posts).toBe(2);
  });

  test('64-bit integers, times, optionals and access flags, without classes', async () => {
    const { document } = await open(features(), 'features');
    expect([document.big, document.systemTime, document.steadyTime, document.duration]).toEqual([
      18446744073709551615n,
      1700000000123456789n,
      0n,
      1500,
    ]);
    expect([document.optionalInt, document.emptyChild, document.child.computed]).toEqual([undefined, null, 5]);
    await write(document, { big: 18446744073709551614n, systemTime: 1700000000123456788n, optionalInt: 4 });
    await write(document, { setterOnly: 4, scriptWriteOnly: 'x', warnRange: 11 });
    expect([await read(document, 'big'), await read(document, 'warnRange')]).toEqual([18446744073709551614n, 11]);
    for (const values of [{ criticalRange: 11 }, { even: 3 }, { legal: 3 }, { illegal: 13 }, { u32: -1 }])
      expect((await failure(write(document, values))).code).toBe('INVALID');
    for (const values of [{ scriptReadOnly: 4 }, { getterOnly: 4 }])
      expect((await failure(write(document, values))).code).toBe('FORBIDDEN');
    expect((await failure(read(document, 'scriptWriteOnly'))).code).toBe('FORBIDDEN');
    expect(await document.unnamedAdd({ arg0: 1, arg1: 2 })).toBe(3);
    expect(await failure(document.fail())).toMatchObject({
      code: 'FAILED',
      message: 'FeatureDocument.fail: Deliberate failure',
    });
  });

  test('the same with classes', async () => {
    class Features extends documentModel('FeatureDocument', {
      big: z.bigint(),
      optionalInt: z.int().optional(),
      getterOnly: z.int(),
      setterOnly: z.int().default(0),
      deprecated: z.int().default(0),
      unnamedAdd: method({ args: { a: z.int(), b: z.int() }, returns: z.int() }),
      sessionType: method({ returns: z.string() }),
    }) {}
    const { document } = await open(features(), Features, 'features');
    expect(document.big).toBe(18446744073709551615n);
    await write(document, { big: 18446744073709551614n, deprecated: 4 });
    expect([await read(document, 'deprecated'), await read(document, 'optionalInt')]).toEqual([4, undefined]);
    expect((await failure(write(document, { getterOnly: 4 }))).code).toBe('FORBIDDEN');
    expect((await failure(read(document, 'setterOnly'))).code).toBe('FORBIDDEN');
    expect([await document.unnamedAdd({ a: 1, b: 2 }), await document.sessionType()]).toEqual([3, 'REGULAR']);
  });
});
