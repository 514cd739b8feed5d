import { describe, observe, walk, write } from 'doppio-objects';
import { expect, test } from 'vitest';
import { failure } from '../support/harness.ts';
import { refusal } from './fake-caffa.ts';
import { create } from './fake-classes.ts';
import { subtree } from './fake-objects.ts';
import { names, openRig, Part } from './harness.ts';

const byNameDescending = (a, b) => b.name.localeCompare(a.name);

test('inserted objects keep their place and identity, and leave hidden fields alone', async () => {
  const { caffa, client, rig } = await openRig();
  const part = new Part({ name: 'x', labels: { value: 'v' }, inner: new Part({ name: 'i' }) });
  rig.parts.splice(1, 0, part);
  rig.parts.unshift(new Part({ name: 'y' }));
  rig.parts.push(new Part({ name: 'z' }));
  await Promise.resolve();
  part.inner.name = 'j';
  await client.flush();
  expect([names(rig.parts), names(caffa.rig.parts)]).toEqual(['yaxbcz', 'yaxbcz']);
  expect(rig.parts[2]).toBe(part);
  expect(caffa.rig.parts[2]).toMatchObject({
    uuid: part.uuid,
    secret: 7,
    labels: { value: 'v' },
    inner: { name: 'j' },
  });
});

test("without classes, a new object gets the server's defaults", async () => {
  const { client, rig } = await openRig({ Class: null });
  const { model: Built } = describe(rig).members.find(({ name }) => name === 'main');
  rig.main = new Built();
  await client.flush();
  expect(rig.main.name).toBe('part');
});

test('a single child is replaced, and emptied with DELETE', async () => {
  const { caffa, rig } = await openRig({ prepare: (server) => Object.assign(server, { main: create('Part') }) });
  await write(rig, { main: new Part({ name: 'm' }) });
  expect(caffa.rig.main.name).toBe('m');
  await write(rig, { main: null });
  expect([caffa.rig.main, rig.main]).toEqual([undefined, null]);
});

test('a removal goes by where the object is now', async () => {
  const { caffa, client, rig } = await openRig();
  caffa.rig.parts.shift();
  rig.parts.pop();
  await client.flush();
  expect([names(caffa.rig.parts), names(rig.parts)]).toEqual(['b', 'b']);
  caffa.rig.parts = [create('Part', { name: 'n' })];
  await write(rig, { parts: [] });
  expect([names(rig.parts), caffa.commands]).toEqual(['n', ['DELETE parts']]);
});

test('a removal that had to wait finds its index again', async () => {
  const { caffa, rig } = await openRig();
  caffa.intercept = ({ method }) => {
    if (method !== 'DELETE') return undefined;
    caffa.intercept = undefined;
    caffa.rig.parts.shift();
    return refusal(429, 'Too many requests');
  };
  await write(rig, { parts: rig.parts.slice(0, 2) });
  expect(names(caffa.rig.parts)).toBe('b');
});

test('a list is emptied with one request', async () => {
  const { caffa, rig } = await openRig();
  await write(rig, { parts: [] });
  expect([caffa.rig.parts, caffa.commands]).toEqual([[], ['DELETE parts']]);
});

test('a class that the server lacks is refused before anything is sent', async () => {
  const { caffa, rig } = await openRig();
  const Unknown = Part.extend('Unknown', {});
  const error = await failure(write(rig, { parts: [new Part({ parts: [new Unknown()] })] }));
  expect(error).toMatchObject({ code: 'INVALID', message: expect.stringContaining('Part.parts takes the class Part') });
  expect([names(rig.parts), caffa.commands]).toEqual(['abc', []]);
});

test('a 202 that dropped the object is an error, and nothing is removed after it', async () => {
  const { caffa, rig } = await openRig();
  caffa.intercept = ({ method }) => (method === 'POST' ? new Response('', { status: 202 }) : undefined);
  expect((await failure(write(rig, { parts: [new Part()] }))).message).toMatch(/did not keep the Part/);
  expect((await failure(write(rig, { spares: [rig.parts[0]] }))).message).toMatch(/did not keep the Part/);
  expect([names(rig.parts), names(caffa.rig.parts), names(rig.spares)]).toEqual(['abc', 'abc', '']);
});

test('sorts and moves keep identities and hidden fields', async () => {
  const { caffa, client, rig } = await openRig({ prepare: ({ parts }) => parts.push(create('Gauge', { name: 'd' })) });
  const [a, b, c, d] = rig.parts;
  rig.parts.sort(byNameDescending);
  await client.flush();
  expect(caffa.rig.parts.map(({ uuid, secret }) => [uuid, secret])).toEqual([
    [d.uuid, 7],
    [c.uuid, 102],
    [b.uuid, 101],
    [a.uuid, 100],
  ]);
  rig.main = b;
  rig.spares.push(new Part({ name: 'box', parts: [a] }));
  await client.flush();
  expect(caffa.rig).toMatchObject({ main: { secret: 101 }, spares: [{ parts: [{ secret: 100 }] }] });
  expect(names(caffa.rig.parts)).toBe('dc');
  expect(rig.main).toBe(b);
  expect(rig.spares[0].parts[0]).toBe(a);
});

test('a child is moved out before it is replaced, and a swap is refused', async () => {
  const prepare = (server) => Object.assign(server, { main: create('Part', { name: 'm', secret: 1 }) });
  const { caffa, rig } = await openRig({ prepare });
  await write(rig, { main: new Part({ name: 'n' }), backup: rig.main });
  expect(caffa.rig).toMatchObject({ main: { name: 'n' }, backup: { name: 'm', secret: 1 } });
  const sent = caffa.commands.length;
  expect((await failure(write(rig, { main: rig.backup, backup: rig.main }))).message).toMatch(/to a list first/);
  expect([rig.main.name, rig.backup.name, caffa.commands.length]).toEqual(['n', 'm', sent]);
});

test.each([
  ['a setter-only field', 'Lock', { code: 42 }, /would lose Lock.code/],
  ['a getter-only value that a copy does not have', 'Gauge', { serial: 42 }, /would lose Gauge.serial/],
])('a move that would lose %s is refused', async (_, keyword, values, message) => {
  const original = create(keyword, { name: 'd', ...values });
  const { caffa, rig } = await openRig({ prepare: ({ parts }) => parts.push(original) });
  const [a, b, c, d] = rig.parts;
  expect((await failure(write(rig, { parts: [d, a, b, c] }))).message).toMatch(message);
  expect([names(rig.parts), names(caffa.rig.parts)]).toEqual(['abcd', 'abcd']);
  expect(caffa.rig.parts[3]).toBe(original);
});

test('of two objects with one uuid, the first is shown', async () => {
  const { rig } = await openRig({ prepare: ({ parts }) => parts.push({ ...parts[0], name: 'twin' }) });
  expect(names(rig.parts)).toBe('abc');
});

test.each([1, 2, 3])('random edits leave the server as the client made it (seed %i)', async (seed) => {
  const { caffa, client, rig } = await openRig();
  observe(rig, () => {});
  let state = seed;
  const below = (count) => {
    state = (state * 48271) % 2147483647;
    return state % count;
  };
  const pick = (items) => items[below(items.length)];
  const outline = ({ uuid, parts, spares = [] }) => [uuid, parts.map(outline), spares.map(outline)];
  for (let round = 0; round < 8; round++) {
    for (let edit = 0; edit < 4; edit++) {
      const [, ...all] = walk(rig);
      const mover = below(3) > 0 && all.length > 0 ? pick(all) : new Part();
      const owners = all.filter((part) => ![...walk(mover)].includes(part));
      const list = pick([rig.parts, rig.spares, ...owners.map(({ parts }) => parts)]);
      if (below(6) === 0) list.pop();
      else if (list.includes(mover)) list.reverse();
      else list.splice(below(list.length + 1), 0, mover);
    }
    const wanted = outline(rig);
    await client.flush();
    expect([outline(caffa.rig), outline(rig)]).toEqual([wanted, wanted]);
  }
  for (const { name, secret } of subtree(caffa.rig)) if (name) expect(secret).toBe(100 + 'abc'.indexOf(name));
  expect(caffa.commands.length).toBeGreaterThan(15);
});
