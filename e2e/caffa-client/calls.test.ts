import { write } from 'doppio-objects';
import { expect, test } from 'vitest';
import { failure, thrown } from '../support/harness.ts';
import { refusal } from './fake-caffa.ts';
import { create } from './fake-classes.ts';
import { awaitKeepAlives, hold, names, openRig, Part } from './harness.ts';

test('the effects of a call are visible when it ends, even if it throws', async () => {
  const { rig } = await openRig({ Class: null });
  expect([await rig.start(), rig.mode]).toEqual([undefined, 'RUN']);
  expect(await failure(rig.jam())).toMatchObject({ code: 'FAILED', message: 'Rig.jam: The belt is jammed' });
  expect(rig.speed).toBe(1);
  expect(await rig.subtract({ arg0: 5, arg1: 3 })).toBe(2);
});

test('unnamed arguments go in the order declared, with their defaults', async () => {
  const { caffa, rig } = await openRig();
  expect([await rig.subtract({ amount: 3, from: 10 }), await rig.subtract({ from: 10 })]).toEqual([7, 9]);
  expect(caffa.commands[0]).toBe('POST subtract {"positionalArguments":[10,3]}');
});

test('a result in the document is that object, and calls can be chained', async () => {
  const { rig } = await openRig();
  expect(await rig.addPart({ name: 'd' })).toBe(rig.parts[3]);
  await rig.addPart({ name: 'x' }).rename({ name: 'e' });
  expect(names(rig.parts)).toBe('abcde');
  expect(await rig.after({ time: rig.after({ time: 2n ** 60n }) })).toBe(2n ** 60n + 2n);
  expect((await rig.echo({ part: rig.echo({ part: new Part({ name: 'n' }) }) })).name).toBe('n!!');
  expect((await failure(rig.echo({ part: new Part() }).rename({ name: 'y' }))).message).toMatch(/Attach it first/);
});

test('object arguments and other results are copies, without hidden or getter-only fields', async () => {
  const { rig } = await openRig({ prepare: (server) => server.spares.push(create('Gauge', { name: 'g' })) });
  const copy = await rig.echo({ part: rig.spares[0] });
  expect([copy.name, rig.spares[0].name]).toEqual(['g!', 'g']);
  expect(thrown(() => copy.secret).code).toBe('FORBIDDEN');
  expect(await rig.echo({ part: null })).toBeNull();
});

test('an argument that would arrive as null is refused', async () => {
  const { caffa, rig } = await openRig();
  const Unknown = Part.extend('Unknown', {});
  expect((await failure(rig.echo({ part: new Unknown() }))).message).toMatch(/no such class named Unknown/);
  expect(caffa.commands).toEqual([]);
});

test.each([
  ['a broken connection', () => Response.error()],
  ["a proxy's timeout", () => refusal(504, '<html>')],
])('a command whose answer is lost to %s is not repeated', async (_, lose) => {
  const { caffa, rig } = await openRig();
  caffa.intercept = ({ method, path }, answer) =>
    method !== 'GET' && path.startsWith('/objects') ? answer() && lose() : undefined;
  expect((await failure(rig.addPart({ name: 'd' }))).code).toBe('OUTCOME_UNKNOWN');
  expect((await failure(write(rig, { speed: 2 }))).code).toBe('OUTCOME_UNKNOWN');
  await awaitKeepAlives(caffa, 1);
  expect([caffa.commands.length, names(rig.parts), rig.speed]).toEqual([2, 'abcd', 2]);
});

test('a long call holds up no later command, and can be given up', async () => {
  const { caffa, rig } = await openRig();
  const release = hold(caffa, ({ path }) => path.endsWith('/start'));
  const controller = new AbortController();
  const started = failure(rig.start(undefined, { signal: controller.signal }));
  await write(rig, { speed: 6 });
  expect(caffa.commands).toEqual(['POST start {}', 'PUT speed 6']);
  controller.abort();
  expect((await started).code).toBe('CANCELLED');
  release();
  await expect.poll(() => rig.mode).toBe('RUN');
});

test('an urgent call passes a slow write, and cancels what waits behind it', async () => {
  const { caffa, client, rig } = await openRig();
  const release = hold(caffa, ({ path }) => path.endsWith('/speed'));
  rig.speed = 5;
  const started = failure(rig.start());
  await expect.poll(() => caffa.commands).toEqual(['PUT speed 5']);
  await rig.stop();
  expect((await started).code).toBe('CANCELLED');
  release();
  await client.flush();
  expect(caffa.commands).toEqual(['PUT speed 5', 'POST stop {}']);
});
