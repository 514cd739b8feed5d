import { bind, documentModel, emit, field, implement } from 'doppio-objects';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { gate, names, startClient, startServer } from '../support/harness.ts';
import { itemsNamed, Jar, Lab, models } from '../support/lab.ts';
import { CAFFA_LOGIN, complaint, listenAsCaffa, output, start } from './support.ts';

async function served(options) {
  const lab = new Lab({ id: 'lab', items: itemsNamed('ab'), spare: new Jar({ name: 'jar' }) });
  const server = await startServer([lab], { models, ...options });
  return { lab, server, url: server.url };
}

describe('tree and get', () => {
  test('show values, access and signatures, and nothing hidden', async () => {
    const { url } = await served();
    const [tree, value, object] = await Promise.all([
      output(['tree', url]),
      output(['get', url, 'lab/items/1/name', '--json']),
      output(['--json', 'get', url, 'lab/spare']),
    ]);
    expect(tree).toMatch(/^lab: Lab\n├─ target = 20\n/);
    for (const line of ['status = "idle" (read-only)', 'password (write-only)', 'add(name: string): Item', '1: Item'])
      expect(tree).toContain(line);
    expect(tree).not.toMatch(/serviceCode|secret/);
    expect(value).toBe('"b"');
    expect(JSON.parse(object)).toMatchObject({ keyword: 'Jar', name: 'jar', litres: 1 });
  });

  test('suggest the name that was meant', async () => {
    const { url } = await served();
    const [document, member, command] = await Promise.all([
      complaint(['get', url, 'lba/target']),
      complaint(['get', url, 'lab/Title', '--json']),
      start(['gte', url]).ended,
    ]);
    expect(document).toContain('Did you mean "lab"?');
    expect(JSON.parse(member).error).toMatchObject({ code: 'NOT_FOUND', message: expect.stringContaining('"title"?') });
    expect(command).toMatchObject({ status: 2, stderr: expect.stringContaining('Did you mean get?') });
  });

  test('print no control character raw, and keep JSON exact', async () => {
    const { lab, url } = await served();
    lab.title = 'a\x1b[2J\r\x9b\x7f\u202eb';
    implement(lab, { explode: () => Promise.reject(new Error(lab.title)) });
    const printed = await Promise.all([
      output(['get', url, 'lab/title', '--json']),
      output(['get', url, 'lab/title']),
      output(['tree', url, 'lab']),
      complaint(['call', url, 'lab/explode']),
    ]);
    expect(JSON.parse(printed[0])).toBe(lab.title);
    for (const text of printed) expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });

  test('fail for a failing sensor, and not with its last value', async () => {
    const { lab, url } = await served();
    bind(lab.items[0], 'reading', { get: () => Promise.reject(new Error('The wire is cut.')) });
    expect(await complaint(['get', url, 'lab/items/0/reading'])).toContain('The wire is cut.');
  });

  test('take credentials from the environment', async () => {
    const { url } = await served({
      authenticate: ({ token, username, password }) => token === 't' || `${username}:${password}` === 'ada:pw',
    });
    const args = ['get', url, 'lab/target'];
    expect(
      await Promise.all([
        output(args, { env: { DOPPIO_TOKEN: 't' } }),
        output(args, { env: { DOPPIO_USER: 'ada', DOPPIO_PASSWORD: 'pw' } }),
        complaint(args),
      ]),
    ).toEqual(['20', '20', expect.stringContaining('Set DOPPIO_TOKEN')]);
  });
});

describe('set', () => {
  const CASES = {
    negative: [z.number().default(0), '-2.5E1', -25],
    digits: [z.string().default(''), '007', '007'],
    word: [field(z.string().default(''), { remote: 'write' }), 'null', 'null'],
    count: [z.bigint().default(0n), '-18446744073709551615', 1n - 2n ** 64n],
    when: [z.date().optional(), '2030-01-31T12:00:00+01:00', new Date('2030-01-31T11:00:00Z')],
    cleared: [z.boolean().nullable().default(true), 'null', null],
    either: [z.union([z.string(), z.number()]).default(''), '5', 5],
    list: [z.set(z.bigint()).optional(), '[9007199254740993]', new Set([9007199254740993n])],
  };
  class Values extends documentModel('values', {
    ...Object.fromEntries(Object.entries(CASES).map(([name, [schema]]) => [name, schema])),
    mode: z.enum(['idle', 'heat']).default('idle'),
  }) {}

  test('reads a value by its schema', async () => {
    const values = new Values();
    const { url } = await startServer([values]);
    const cases = Object.entries(CASES);
    await Promise.all(cases.map(([name, [, text]]) => output(['set', url, `values/${name}`, text])));
    for (const [name, [, , value]] of cases) expect(values[name]).toEqual(value);
  });

  test('refuses what it could only misread', async () => {
    const values = new Values();
    const { url } = await startServer([values]);
    const refused = (name, text) => complaint(['set', url, `values/${name}`, text]);
    const [comma, empty, label] = await Promise.all([
      refused('negative', '-1,5'),
      refused('negative', ''),
      refused('mode', 'haet'),
    ]);
    expect(comma).toContain('decimal point');
    expect(empty).toContain('expected a number');
    expect(label).toContain('Did you mean "heat"?');
    expect(values.negative).toBe(0);
    expect(await start(['set', url, 'values/mode', '-Vcc']).ended).toMatchObject({ status: 2, stdout: '' });
  });

  test('keeps children that are named by path, and builds those in JSON', async () => {
    const { lab, url } = await served();
    const [, b] = lab.items;
    await output(['set', url, 'lab/items', '["lab/items/1", {"keyword": "Jar", "name": "c"}]']);
    expect(names(lab.items)).toBe('bc');
    expect(lab.items[0]).toBe(b);
  });
});

describe('call', () => {
  test('takes values and objects, and shows progress apart from the result', async () => {
    const { url } = await served();
    const [added, holds, worked] = await Promise.all([
      output(['call', url, 'lab/add', 'name=a=b', '--json']),
      output(['call', url, 'lab/holds', 'item=lab/items/0']),
      start(['call', url, 'lab/work', 'steps=2']).ended,
    ]);
    expect(JSON.parse(added).name).toBe('a=b');
    expect(holds).toBe('true');
    expect(worked).toMatchObject({ status: 0, stdout: 'done\n' });
    expect(worked.stderr).toContain('[####################] 100% step 2');
  });

  test('is cancelled on the server by Ctrl-C', async () => {
    const { lab, url } = await served();
    const cancelled = gate();
    implement(lab, {
      work(_args, { progress, signal }) {
        signal.addEventListener('abort', () => cancelled.open('stopped'));
        progress(0.5, 'heating');
        return cancelled;
      },
    });
    const call = start(['call', url, 'lab/work', 'steps=1']);
    await call.printed('50% heating');
    expect(await call.interrupt()).toMatchObject({
      status: 130,
      stdout: '',
      stderr: expect.stringContaining('CANCELLED'),
    });
    expect(await cancelled).toBe('stopped');
  });
});

describe('watch', () => {
  test('reports changes and events, and leaves control to others', async () => {
    const { lab, url } = await served({ sessions: { exclusive: true } });
    const watch = start(['watch', url, 'lab', '--json']);
    await watch.printed('\n');
    const remote = await (await startClient(url)).document(Lab);
    await remote.add({ name: 'c' });
    await remote.items[2].grow();
    emit(lab, 'reset');
    await watch.printed('lab/reset');
    const { status, stdout } = await watch.interrupt();
    expect(status).toBe(0);
    expect(stdout.trim().split('\n').map(JSON.parse)).toMatchObject([
      { type: 'value', path: 'lab' },
      { type: 'insert', path: 'lab/items/2', value: { name: 'c' } },
      { type: 'set', path: 'lab/items/2/size', value: 1 },
      { type: 'event', path: 'lab/reset' },
    ]);
  });

  test('ends quietly when its reader goes, and loudly when its object does', async () => {
    const { lab, url } = await served();
    const [piped, orphaned] = ['lab/target', 'lab/items/0/size'].map((path) => start(['watch', url, path]));
    await Promise.all([piped.printed('lab/target = 20'), orphaned.printed('= 0')]);
    piped.child.stdout.destroy();
    lab.target = 1;
    lab.items.shift();
    expect(await piped.ended).toMatchObject({ status: 0, stderr: '' });
    expect(await orphaned.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('lab/items/0 is gone') });
  });
});

test('works on a Caffa server, and gives its one session back each time', async () => {
  const { caffa, url } = await listenAsCaffa();
  const options = { env: CAFFA_LOGIN };
  expect(await output(['set', url, 'rig/count', '18446744073709551614'], options)).toBe('18446744073709551614');
  expect(await output(['get', url, 'rig/parts/2/name', '--json'], options)).toBe('"c"');
  expect(await output(['tree', url], options)).toContain('18446744073709551614');
  expect(await complaint(['set', url, 'rig/limit', '1,5'], options)).toContain('decimal point');
  expect(await output(['call', url, 'rig/subtract', 'arg0=-1', 'arg1=2'], options)).toBe('-3');
  const watch = start(['watch', url, 'rig/limit'], options);
  await watch.printed('rig/limit = null');
  expect(caffa.session.type).toBe('OBSERVING');
  caffa.rig.limit = 7;
  await watch.printed('rig/limit = 7');
  expect((await watch.interrupt()).status).toBe(0);
  expect(caffa.session).toBeUndefined();
});

test('help has examples, and tells of credentials', async () => {
  expect(await output(['--help'])).toContain('DOPPIO_TOKEN');
  expect(await output(['set', '--help'])).toMatch(/Example:\n {2}doppio set /);
});
