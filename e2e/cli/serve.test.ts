import { expect, test } from 'vitest';
import { restOf } from '../support/harness.ts';
import { complaint, project, start } from './support.ts';

const MODEL = `
import { children, documentModel, model } from 'doppio-objects';
class Probe extends model('Probe') {}
export class Thermocouple extends Probe.extend('Thermocouple') {}
export class Oven extends documentModel('Oven', { probes: children(Probe) }) {}
setInterval(() => {}, 1000);
`;
const TYPESCRIPT = `${MODEL} enum Id { Oven = 'oven' } export default new Oven({ id: Id.Oven });`;

test.each([
  ['options', 'oven.js', `${MODEL} export default { documents: [new Oven({ id: 'oven' })], basePath: '/api' };`],
  ['an array', 'oven.js', `${MODEL} export default [new Oven({ id: 'oven' })];`],
  ['named documents', 'oven.js', `${MODEL} export const oven = new Oven({ id: 'oven' }); export { oven as again };`],
  ['TypeScript, with tsx', 'oven.ts', TYPESCRIPT],
  ['TypeScript in a CommonJS project', 'oven.ts', TYPESCRIPT, 'commonjs'],
  ['CommonJS TypeScript', 'oven.cts', TYPESCRIPT],
])('serves %s until Ctrl-C', async (_what, file, source, type = 'module') => {
  const server = start(['serve', file, '--port', '0'], {
    cwd: project({ [file]: source, 'package.json': JSON.stringify({ type }) }, ['tsx']),
  });
  const rest = restOf({ url: await server.url() });
  const { uuid } = (await rest('GET', '/documents/oven')).json;
  expect((await rest('PATCH', `/objects/${uuid}`, { probes: [{ keyword: 'Thermocouple' }] })).status).toBe(202);
  expect((await server.interrupt()).status).toBe(0);
});

test('says what to do with a module that it cannot serve', async () => {
  const cwd = project({ 'oven.ts': TYPESCRIPT, 'model.js': MODEL, 'broken.js': '\nthrow new Error("No driver");' });
  expect(
    await Promise.all(['oven.ts', 'model.js', 'broken.js'].map((file) => complaint(['serve', file], { cwd }))),
  ).toEqual([
    expect.stringContaining('npm install --save-dev tsx'),
    expect.stringContaining('exports nothing to serve'),
    expect.stringMatching(/No driver\n.*broken\.js:2/),
  ]);
});
