import { cp, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, run } from '../support/processes.ts';

const FLAGS = '--strict --noUncheckedIndexedAccess --skipLibCheck --target es2023 --module nodenext --types node';

/** A project that has the build as a dependency, so that its declarations can name only what is exported. */
async function newProject() {
  const project = await mkdtemp(join(tmpdir(), 'doppio-trpc-'));
  onTestFinished(() => rm(project, { recursive: true }));
  await mkdir(join(project, 'node_modules'));
  for (const name of ['@trpc', '@types', 'superjson', 'zod'])
    await symlink(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  for (const name of ['dist', 'package.json'])
    await cp(join(ROOT, name), join(project, 'node_modules/doppio-objects', name), { recursive: true });
  await cp(join(ROOT, 'e2e/trpc/types'), project, { recursive: true });
  await writeFile(join(project, 'package.json'), '{"type":"module"}');
  return project;
}

test.each(['typescript', 'typescript-5'])(
  '%s infers exact types, from source and from the declarations of a router',
  { timeout: 120_000 },
  async (compiler) => {
    const cwd = await newProject();
    const compile = (...args) =>
      run(process.execPath, [join(ROOT, 'node_modules', compiler, 'bin/tsc'), ...FLAGS.split(' '), ...args], { cwd });
    await compile('usage.ts', '--declaration', '--outDir', 'built');
    expect(await readFile(join(cwd, 'built/router.d.ts'), 'utf8')).not.toMatch(/\bany\b|doppio-objects\/dist/);
    await cp(join(cwd, 'usage.ts'), join(cwd, 'built/consumer.ts'));
    await compile('built/consumer.ts', '--noEmit');
  },
);
