import { describe, documentModel, health, jsonSchema, observe, read, write } from 'doppio-objects';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { failure, thrown } from '../support/harness.ts';
import { refusal } from './fake-caffa.ts';
import { awaitKeepAlives, connectClient, hold, openRig, Rig, startCaffa } from './harness.ts';

const BOTH = [
  ['with classes', Rig],
  ['without classes', null],
];

test.each(BOTH)('64-bit integers stay exact, and go out bare, %s', async (_, Class) => {
  const { caffa, rig } = await openRig({ Class });
  expect([rig.count, rig.stamps]).toEqual([2n ** 64n - 1n, [1n, 1700000000123456789n]]);
  await write(rig, { count: 2n ** 64n - 2n, stamps: [-(2n ** 63n), 3n] });
  expect(caffa.commands).toEqual(['PUT count 18446744073709551614', 'PUT stamps [-9223372036854775808,3]']);
  expect(await read(rig, 'count')).toBe(2n ** 64n - 2n);
  expect(await rig.after({ time: 2n ** 62n })).toBe(2n ** 62n + 1n);
});

test.each(BOTH)('a hidden field is not passed off as its default, %s', async (_, Class) => {
  const { rig } = await openRig({ Class });
  expect(thrown(() => rig.pin).code).toBe('FORBIDDEN');
  expect((await failure(read(rig, 'pin'))).code).toBe('FORBIDDEN');
  expect((await failure(write(rig, { pin: 1 }))).code).toBe('FORBIDDEN');
  expect(JSON.stringify(await read(rig, 'parts'))).not.toContain('secret');
});

test.each([
  ['with classes', Rig, null],
  ['without classes', null, undefined],
])('an optional can be set, and clearing it is refused, %s', async (_, Class, empty) => {
  const { caffa, rig } = await openRig({ Class });
  expect(rig.limit).toBe(empty);
  await write(rig, { limit: empty });
  await write(rig, { limit: 4 });
  expect((await failure(write(rig, { speed: 1, limit: empty }))).message).toMatch(/Rig.limit: .*cannot clear/);
  expect([rig.limit, caffa.commands]).toEqual([4, ['PUT limit 4']]);
});

test('classes built from schemas describe the members', async () => {
  const { rig } = await openRig({ Class: null });
  const members = Object.fromEntries(describe(rig).members.map((member) => [member.name, member]));
  expect(members).toMatchObject({
    speed: { kind: 'field', description: 'Turns a second', required: false },
    pause: { unit: 'ms' },
    reading: { remote: 'read' },
    valueOf_: { keyword: 'valueOf' },
    parts: { kind: 'children' },
    main: { kind: 'child' },
  });
  expect(Object.keys(members.subtract.args)).toEqual(['arg0', 'arg1']);
  expect(jsonSchema(rig.constructor).properties.speed).toMatchObject({ type: 'integer', minimum: 0, maximum: 100 });
  expect([rig.id, rig.pause, rig.valueOf_, rig.main]).toEqual(['rig', 1500, 9, null]);
  for (const values of [{ speed: undefined }, { speed: 1.5 }, { mode: 'OFF' }, { count: -1n }])
    expect(thrown(() => Object.assign(rig, values)).code).toBe('INVALID');
});

test('without classes, values arrive as the server keeps them', async () => {
  const { caffa, rig } = await openRig({ Class: null });
  await write(rig, { advised: 11, gain: 0.1, tags: { value: 'x', other: 'y' }, limit: 2n ** 60n });
  expect([rig.advised, rig.gain, rig.limit]).toEqual([11, Math.fround(0.1), 2n ** 60n]);
  expect(caffa.rig.tags).toEqual({ value: 'x', other: 'y' });
});

test("refusals get our codes and the server's words, and are rolled back", async () => {
  const { caffa, rig } = await openRig();
  expect(await failure(write(rig, { mode: 'RUN', speed: 101 }))).toMatchObject({
    code: 'INVALID',
    message: expect.stringMatching(/^Rig.speed: .*outside the limits/),
    data: { applied: ['mode'] },
  });
  expect((await failure(write(rig, { reading: 1 }))).code).toBe('FORBIDDEN');
  expect([rig.mode, rig.speed, rig.reading]).toEqual(['RUN', 0, 20]);
  rig.speed = 101;
  expect((await failure(rig.start())).code).toBe('INVALID');
  expect(caffa.commands).not.toContain('POST start {}');
});

test('a model that differs from the server is a conflict, and never runs a method or rounds a number', async () => {
  const caffa = startCaffa();
  const client = await connectClient();
  const Rounding = documentModel('Rig', { count: z.number() });
  expect((await failure(client.document(Rounding))).message).toMatch(/differs.*Rig.count/);
  const rig = await client.document(documentModel('Rig', { start: z.int().default(0), extra: z.int().default(8) }));
  expect(rig.extra).toBe(8);
  expect((await failure(read(rig, 'start'))).code).toBe('CONFLICT');
  expect((await failure(write(rig, { extra: 1 }))).code).toBe('NOT_FOUND');
  expect(caffa.rig.mode).toBe('IDLE');
});

test('it polls only while something observes the document, and read always asks', async () => {
  const { caffa, rig } = await openRig();
  const fetches = () => caffa.count('GET', '/documents/rig');
  caffa.rig.reading = 21;
  await awaitKeepAlives(caffa, 2);
  expect([fetches(), rig.reading, await read(rig, 'reading'), rig.reading]).toEqual([1, 20, 21, 21]);

  const [part] = rig.parts;
  const changes = [];
  const stop = observe(part, (batch) => changes.push(...batch));
  caffa.rig.parts[0].name = 'z';
  await expect.poll(() => changes).toMatchObject([{ member: 'name', value: 'z', previous: 'a' }]);
  expect(rig.parts[0]).toBe(part);
  stop();
  const before = fetches();
  await awaitKeepAlives(caffa, 2);
  expect(fetches()).toBe(before);
});

test('a late poll does not pull a write backwards', async () => {
  const { caffa, rig } = await openRig();
  const speeds = [];
  observe(rig, (changes) =>
    speeds.push(...changes.filter(({ member }) => member === 'speed').map(({ value }) => value)),
  );
  let written = null;
  caffa.intercept = async ({ path }, answer) => {
    if (written || !path.startsWith('/documents')) return undefined;
    caffa.rig.reading++;
    const old = answer();
    written = write(rig, { speed: 8 });
    await expect.poll(() => caffa.rig.speed).toBe(8);
    return old;
  };
  await expect.poll(() => rig.reading).toBe(21);
  await written;
  expect(speeds).toEqual([8]);
});

test('while a getter fails the document, values are stale and commands still run', async () => {
  const { caffa, client, rig } = await openRig();
  caffa.intercept = ({ path }) => (path.startsWith('/documents') ? refusal(500, 'Sensor unplugged') : undefined);
  await write(rig, { speed: 3 });
  expect([client.status, rig.speed]).toEqual(['online', 3]);
  expect(health(rig, 'reading').error.message).toMatch(/Sensor unplugged/);
  caffa.intercept = undefined;
  await rig.start();
  expect(health(rig, 'reading').stale).toBe(false);
});

test('a burst of assignments goes in order, at under half the rate limit', async () => {
  const { caffa, client, rig } = await openRig();
  const speeds = Array.from({ length: 150 }, (_, at) => at % 100);
  for (const speed of speeds) rig.speed = speed;
  await client.flush();
  expect(caffa.commands).toEqual(speeds.map((speed) => `PUT speed ${speed}`));
  const times = caffa.requests.map(({ at }) => at);
  expect(Math.min(...times.slice(110).map((at, first) => at - times[first]))).toBeGreaterThan(1000);
});

test('every kind of request waits out a 429', async () => {
  const caffa = startCaffa();
  const refused = new Set();
  caffa.intercept = ({ method, path }) =>
    refused.size < refused.add(method + path).size ? refusal(429, 'Too many requests') : undefined;
  const client = await connectClient();
  const rig = await client.document(Rig);
  await rig.addPart({ name: 'd' });
  await client.close();
  expect([caffa.rig.parts.length, caffa.session]).toEqual([4, undefined]);
});

test('a command that waits past its timeout is never sent', async () => {
  const { caffa, client, rig } = await openRig();
  const release = hold(caffa, ({ path }) => path.endsWith('/speed'));
  rig.speed = 5;
  expect((await failure(rig.start(undefined, { timeoutMs: 400 }))).code).toBe('NOT_SENT');
  release();
  await client.flush();
  expect(caffa.commands).toEqual(['PUT speed 5']);
});
