import * as fs from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { field, model, stringify } from 'doppio-objects';
import { load, save } from 'doppio-objects/files';
import { expect, test, vi } from 'vitest';
import * as z from 'zod';
import { failure } from '../support/harness.ts';
import { Item, itemsNamed, Jar, Lab, models } from '../support/lab.ts';
import { labAt, PLACES } from '../support/places.ts';
import { fileWith, newPath, scratchFolder } from './support.ts';

const textOf = (path) => fs.readFileSync(path, 'utf8');
const titleIn = (path) => JSON.parse(textOf(path)).Title;
const onPosix = test.skipIf(process.platform === 'win32');

async function fileHandlePrototype() {
  const handle = await open(fileWith(''));
  await handle.close();
  return Object.getPrototypeOf(handle);
}

test.each(PLACES)('an object is saved and loaded, with hidden fields only if local (%s)', async (place) => {
  const { lab } = await labAt(place, { serviceCode: '1234', items: [new Jar({ litres: 3 })] });
  const path = newPath();
  lab.target = 180;
  await save(lab, path);
  const loaded = await load(Lab, path, { models });
  expect(loaded).toMatchObject({ uuid: lab.uuid, target: 180, serviceCode: place === 'local' ? '1234' : '' });
  expect(loaded.items[0]).toBeInstanceOf(Jar);
  await save(lab.items[0], path);
  expect((await load(Jar, path)).litres).toBe(3);
});

test('fields that do not persist are left out', async () => {
  const Meter = model('Meter', { volts: field(z.number().default(0), { persist: false }) });
  const path = newPath();
  await save(new Meter({ volts: 5 }), path);
  expect(textOf(path)).not.toContain('volts');
});

test.each([{}, { indent: 2 }, { classic: true, indent: '\t' }, { bigints: 'number' }])(
  'the file is what stringify gives with %j',
  async (options) => {
    const Counter = model('Counter', { count: z.bigint() });
    const counter = new Counter({ count: 2n ** 64n - 1n });
    const path = newPath();
    await save(counter, path, options);
    expect(textOf(path)).toBe(stringify(counter, options));
    expect((await load(Counter, path)).count).toBe(counter.count);
  },
);

test.each([
  ['a relative path', (path) => relative('.', path)],
  ['a URL', pathToFileURL],
  ['a URL as text', (path) => pathToFileURL(path).href],
])('load sets fileName from %s, and save defaults to it', async (_name, spell) => {
  const path = join(scratchFolder(), 'blå lab.json');
  await save(new Lab({ fileName: 'elsewhere.json' }), spell(path), { classic: true });
  const lab = await load(Lab, spell(path));
  expect(lab.fileName).toBe(path);
  lab.title = 'again';
  await save(lab);
  await save(lab, newPath());
  expect([titleIn(path), lab.fileName]).toEqual(['again', path]);
});

test('a path that cannot be used is explained', async () => {
  const folder = scratchFolder();
  const lab = new Lab();
  await expect(save(lab)).rejects.toThrow(/Lab has no fileName/);
  await expect(save(new Item())).rejects.toThrow(/Item is not a document/);
  await expect(save(lab, { indent: 2 })).rejects.toThrow(/Expected a path or a file URL, received object/);
  await expect(save(lab, new URL('data:,x'))).rejects.toThrow(/names no local file/);
  await expect(save(lab, folder)).rejects.toThrow(`Cannot save ${folder}: it is a folder`);
  await expect(load(Lab, folder)).rejects.toThrow(`Cannot load ${folder}: it is a folder`);
  const missing = join(folder, 'none', 'lab.json');
  for (const error of [await failure(save(lab, missing)), await failure(load(Lab, missing))])
    expect(error).toMatchObject({ code: 'NOT_FOUND', message: expect.stringContaining(missing) });
  expect(fs.readdirSync(folder)).toEqual([]);
});

test('the content is taken when save is called', async () => {
  const lab = new Lab({ title: 'before', fileName: newPath() });
  const saved = save(lab);
  lab.title = 'after';
  await saved;
  expect(titleIn(lab.fileName)).toBe('before');
});

onPosix('concurrent saves end with the last, under any name of the file', async () => {
  const path = newPath();
  const link = newPath();
  fs.symlinkSync(path, link);
  const names = [link, path, pathToFileURL(path)];
  const titles = [...Array(8).fill('slow'.repeat(500_000)), 'last'];
  await Promise.all(titles.map((title, at) => save(new Lab({ title }), names[at % 3])));
  expect(titleIn(path).slice(0, 10)).toBe('last');
  expect(fs.readdirSync(dirname(path))).toEqual(['lab.json']);
});

onPosix.each([0o600, 0o666, 0o440])('a link is followed, and the mode %i is kept', async (mode) => {
  const path = fileWith('old');
  fs.chmodSync(path, mode);
  const link = newPath();
  fs.symlinkSync(relative(dirname(link), path), link);
  await save(new Lab({ title: 'new' }), link);
  expect([titleIn(path), fs.statSync(path).mode & 0o777]).toEqual(['new', mode]);
  expect(fs.lstatSync(link).isSymbolicLink()).toBe(true);
});

test.runIf(process.getuid?.() === 0)('root keeps the owner', async () => {
  const path = fileWith('old');
  fs.chownSync(path, 1234, 5678);
  await save(new Lab(), path);
  expect(fs.statSync(path)).toMatchObject({ uid: 1234, gid: 5678 });
});

onPosix('the new file is synced before it replaces the old, and the folder after', async () => {
  const path = fileWith('old');
  const prototype = await fileHandlePrototype();
  const { sync } = prototype;
  const synced = [];
  vi.spyOn(prototype, 'sync').mockImplementation(async function () {
    const stats = await this.stat();
    synced.push([stats.isDirectory() ? 'folder' : stats.size, textOf(path)]);
    return sync.call(this);
  });
  const lab = new Lab();
  await save(lab, path);
  expect(synced).toEqual([
    [stringify(lab).length, 'old'],
    ['folder', stringify(lab)],
  ]);
});

test.each(['writeFile', 'sync'])(
  'a full disk in %s leaves only the old file, and stops no later save',
  async (step) => {
    const path = fileWith('old');
    const full = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    const failing = vi.spyOn(await fileHandlePrototype(), step).mockRejectedValueOnce(full);
    expect(await failure(save(new Lab(), path))).toMatchObject({ code: 'LIMIT', cause: full });
    expect([textOf(path), fs.readdirSync(dirname(path))]).toEqual(['old', ['lab.json']]);

    failing.mockRejectedValueOnce(full);
    await Promise.all([failure(save(new Lab(), path)), save(new Lab({ title: 'queued' }), path)]);
    expect(titleIn(path)).toBe('queued');
  },
);

test('what is too deep to load is not saved', async () => {
  const nested = (depth) => Array.from({ length: depth }).reduce((lid) => new Item({ lid }), null);
  const path = newPath();
  const deepest = nested(511);
  await save(deepest, path);
  for (const depth of [512, 10_000])
    await expect(save(nested(depth), path)).rejects.toThrow(/Cannot save .*nested more than 512/);
  expect(stringify(await load(Item, path))).toBe(stringify(deepest));
});

test('10,000 objects are saved and loaded promptly, and a mistake in the last is found', async () => {
  const lab = new Lab({ fileName: newPath(), items: itemsNamed(`${'a'.repeat(9999)}z`) });
  const start = performance.now();
  await save(lab, undefined, { indent: 2 });
  expect((await load(Lab, lab.fileName)).items).toHaveLength(10_000);
  const error = await failure(load(Lab, fileWith(textOf(lab.fileName).replace('"z"', '7'))));
  expect(error.data.path).toBe('items[9999].name');
  // Far above the usual time, and far below that of anything quadratic.
  expect(performance.now() - start).toBeLessThan(10_000);
});
