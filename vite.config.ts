import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import manifest from './package.json' with { type: 'json' };

/** Each entry point's source, as Node would pick it. */
const sources = Object.entries(manifest.exports).flatMap(([name, target]) => {
  if (typeof target === 'string') return [];
  const built = 'node' in target ? target.node : target.default;
  const replacement = fileURLToPath(new URL(built.replace('/dist/', '/').replace(/\.js$/, '.ts'), import.meta.url));
  return [{ find: new RegExp(`^${manifest.name}${name.slice(1)}$`), replacement }];
});

export default defineConfig({
  test: {
    include: ['**/*.test.{ts,tsx}'],
    // Tests import the public entry points, and get their source. Child processes get the build.
    alias: sources,
    testTimeout: 30_000,
    hookTimeout: 120_000,
    expect: { poll: { interval: 5, timeout: 15_000 } },
    maxWorkers: 2,
    restoreMocks: true,
  },
});
