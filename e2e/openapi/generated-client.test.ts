import { cp, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { documentModel } from 'doppio-objects';
import { expect, onTestFinished, test } from 'vitest';
import { names, startServer } from '../support/harness.ts';
import { ROOT, run } from '../support/processes.ts';
import { VALUES } from '../support/values.ts';
import { Oven, Thermocouple } from './model.ts';

const FLAGS = '--strict --noUncheckedIndexedAccess --skipLibCheck --target es2023 --module nodenext --types node';

/** A project whose api.ts is generated from a running server. */
async function generate({ url }) {
  const cwd = await mkdtemp(join(tmpdir(), 'doppio-openapi-'));
  onTestFinished(() => rm(cwd, { recursive: true }));
  await symlink(join(ROOT, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  await writeFile(join(cwd, 'package.json'), '{"type":"module"}');
  const types = await run(process.execPath, ['e2e/openapi/generate.js', `${url}/openapi.json`]);
  await writeFile(join(cwd, 'api.ts'), types);
  const compile = (compiler) =>
    run(process.execPath, [join(ROOT, 'node_modules', compiler, 'bin/tsc'), ...FLAGS.split(' '), 'usage.ts'], { cwd });
  return { cwd, types, compile };
}

test('a generated client reads, writes, inserts and calls, with exact types', { timeout: 120_000 }, async () => {
  const oven = new Oven({ id: 'oven', since: new Date() });
  const server = await startServer([oven], { models: [Thermocouple], basePath: '/lab' });
  const { cwd, compile } = await generate(server);
  await cp(join(ROOT, 'e2e/openapi/usage.ts'), join(cwd, 'usage.ts'));
  await compile('typescript');
  await compile('typescript-5');
  expect(JSON.parse(await run(process.execPath, ['usage.js', server.url], { cwd }))).toEqual({
    ...{ target: 180, calibrated: [21, 22], holds: true },
    ...{ found: null, alloys: ['K', null], code: 'INVALID' },
  });
  const { target, lamp, since, cycles, spare, recipe } = oven;
  expect([target, lamp, since, cycles, spare]).toEqual([0, false, undefined, 9007199254740993n, null]);
  expect([names(oven.probes), recipe]).toEqual(['core', { minutes: 1, steps: [{ minutes: 1 }] }]);
});

test('the JSON of every kind of value fits its generated type, and only open ones are unknown', async () => {
  const columnOf = (at) => Object.fromEntries(Object.entries(VALUES).map(([name, row]) => [name, row[at]]));
  class Values extends documentModel('Values', columnOf(0)) {}
  const { cwd, compile } = await generate(await startServer([new Values(columnOf(1))]));
  const checks = Object.entries(columnOf(2)).map(([name, json]) => {
    const path = `paths['/objects/{uuid}/fields/${name}']`;
    const types = [`${path}['get']['responses'][200]`, `${path}['put']['requestBody']`].map(
      (holder) => `${holder}['content']['application/json']`,
    );
    const isOpen = name.startsWith('open');
    return types.map((type) => `fits<${type}>(${JSON.stringify(json)}, ${isOpen});`).join('\n');
  });
  const preamble = [
    "import type { paths } from './api.js';",
    'declare function fits<Type>(json: Type, isUnknown: unknown extends Type ? true : false): void;',
  ];
  await writeFile(join(cwd, 'usage.ts'), [...preamble, ...checks].join('\n'));
  await expect(compile('typescript')).resolves.toBe('');
});

test('with authorize, no field is promised', async () => {
  const { types } = await generate(await startServer([new Oven()], { authorize: () => true }));
  expect(types).toMatch(/target\?: number/);
  expect(types).not.toMatch(/target: number/);
});
