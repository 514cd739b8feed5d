import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { publint } from 'publint';
import { beforeAll, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { bundle } from '../support/bundle.ts';
import { usePostgres } from '../support/postgres.ts';
import { ROOT, run } from '../support/processes.ts';
import { useProject } from './project.ts';

const project = useProject();
const postgres = usePostgres();

const MODEL = `
  import { children, documentModel, model } from 'doppio-objects';
  import * as z from 'zod';
  export class Part extends model('Part', { name: z.string().default('') }) {}
  export class Bulb extends Part.extend('Bulb', { watts: z.number().default(40) }) {}
  export class Lamp extends documentModel('Lamp', { level: z.number().default(7), parts: children(Part) }) {}
  export default { documents: [new Lamp()] };`;

const withStore = (name) => `
  import { serve } from 'doppio-objects/server';
  import { ${name}Store } from 'doppio-objects/${name}';
  for (const lamp of [new Lamp(), new Lamp({ level: 0 })]) {
    await (await serve({ documents: [lamp], store: ${name}Store(process.argv[2]) })).close();
    result = lamp.level;
  }`;

/** By entry point: its peers, and a program that ends with 7 in `result`. */
const PROGRAMS = {
  '.': [[], "import { clone } from 'doppio-objects'; result = clone(new Lamp()).level;"],
  './server': [
    [],
    `import { serve } from 'doppio-objects/server';
    const server = await serve({ documents: [new Lamp()] });
    result = (await fetch(server.url + '/panel/')).ok && (await (await fetch(server.url + '/documents/Lamp')).json()).level;
    await server.close();`,
  ],
  './client': [
    [],
    `import { connect } from 'doppio-objects/client';
    import { createHandler } from 'doppio-objects/server';
    const client = await connect('http://127.0.0.1:1', { fetch: createHandler({ documents: [new Lamp()] }).fetch });
    result = (await client.document()).level;
    await client.close();`,
  ],
  './files': [
    [],
    "import { load, save } from 'doppio-objects/files'; await save(new Lamp(), 'lamp.json'); result = (await load(Lamp, 'lamp.json')).level;",
  ],
  './caf': [[], "import { JsonWriter, u32 } from 'doppio-objects/caf'; result = new JsonWriter().write(u32, 7);"],
  './react': [
    ['react', 'react-dom'],
    `import { useModel } from 'doppio-objects/react';
    import { createElement } from 'react';
    import { renderToString } from 'react-dom/server';
    const lamp = new Lamp();
    result = renderToString(createElement(() => useModel(lamp).level));`,
  ],
  './trpc': [
    ['@trpc/server'],
    `import { initTRPC } from '@trpc/server';
    import { modelRouter } from 'doppio-objects/trpc';
    result = await modelRouter(initTRPC.create(), Lamp, { documents: [new Lamp()] }).createCaller({}).fields.level.get();`,
  ],
  './msw': [
    ['msw'],
    `import { connect } from 'doppio-objects/client';
    import { mockHandlers } from 'doppio-objects/msw';
    import { setupServer } from 'msw/node';
    setupServer(...mockHandlers('http://127.0.0.1:1', { documents: [new Lamp()] })).listen({ onUnhandledRequest: 'error' });
    const client = await connect('http://127.0.0.1:1');
    result = (await client.document(Lamp)).level;
    await client.close();`,
  ],
  './vite': [
    ['vite'],
    `import { doppio } from 'doppio-objects/vite';
    import { createServer } from 'vite';
    const vite = await (await createServer({ plugins: [doppio('./model.js')], logLevel: 'error', server: { host: '127.0.0.1', port: 0 } })).listen();
    result = (await (await fetch(vite.resolvedUrls.local[0] + 'api/documents/Lamp')).json()).level;
    await vite.close();`,
  ],
  './sqlite': [['libsql'], withStore('sqlite')],
  './postgres': [['pg'], withStore('postgres')],
};

beforeAll(() => writeFile(join(project.folder, 'model.js'), MODEL));

test('no optional peer is installed unasked, and every entry point is tried', () => {
  expect(
    Object.keys(manifest.peerDependenciesMeta).filter((name) => existsSync(join(project.folder, 'node_modules', name))),
  ).toEqual([]);
  expect([...Object.keys(PROGRAMS), './package.json'].sort()).toEqual(Object.keys(manifest.exports).sort());
});

test('the command runs', async () => {
  expect(await run(join(project.folder, 'node_modules/.bin/doppio'), ['--help'], { cwd: project.folder })).toContain(
    'codegen',
  );
});

test('a minified Vite bundle round-trips subclasses, and holds no server code', async () => {
  const entry = `
    import { parse, stringify } from 'doppio-objects';
    export { connect } from 'doppio-objects/client';
    import { Bulb, Lamp } from './model.js';
    const [bulb] = parse(Lamp, stringify(new Lamp({ parts: [new Bulb({ watts: 60 })] })), { models: [Bulb] }).parts;
    console.log(bulb instanceof Bulb, bulb.watts, Bulb.name === 'Bulb');`;
  await writeFile(join(project.folder, 'entry.js'), entry);
  const chunks = await bundle(join(project.folder, 'entry.js'), project.folder);
  expect(
    chunks
      .flatMap((chunk) => chunk.moduleIds)
      .filter((id) => /dist\/server\/|\/(ws|hono|commander|jsonc-parser)\/|node:/.test(id)),
  ).toEqual([]);
  for (const { fileName, code } of chunks) await writeFile(join(project.folder, fileName.replace('assets/', '')), code);
  expect(await project.node(chunks[0].fileName.replace('assets/', ''))).toBe('true 60 false\n');
});

test.each(Object.entries(PROGRAMS))(
  '%s works once its peers are there',
  { timeout: 180_000 },
  async (name, [peers, program]) => {
    if (peers.length > 0) await project.install(...peers);
    await writeFile(
      join(project.folder, 'main.js'),
      `import { Lamp } from './model.js';\nlet result;\n${program}\nconsole.log(String(result));`,
    );
    expect(await project.node('main.js', name === './postgres' ? await postgres.newDatabase() : 'lamp.db')).toBe('7\n');
  },
);

test('publint and attw find nothing for ESM users', { timeout: 180_000 }, async () => {
  const { messages } = await publint({
    pack: { tarball: new Uint8Array(await readFile(project.tarball)).buffer },
    strict: true,
  });
  expect(messages).toEqual([]);
  await run(join(ROOT, 'node_modules/.bin/attw'), [project.tarball, '--profile', 'esm-only', '--no-definitely-typed']);
});
