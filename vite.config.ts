import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const ENTRY_POINTS = {
  'doppio-objects': 'shared/index.ts',
  'doppio-objects/server': 'server/node.ts',
  'doppio-objects/client': 'client/node.ts',
};

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    // Tests import the public entry points, and get their source. Child processes get the build.
    alias: Object.entries(ENTRY_POINTS).map(([name, path]) => ({
      find: new RegExp(`^${name}$`),
      replacement: fileURLToPath(new URL(path, import.meta.url)),
    })),
    testTimeout: 30_000,
    hookTimeout: 120_000,
    expect: { poll: { interval: 5, timeout: 15_000 } },
    maxWorkers: 2,
    restoreMocks: true,
  },
});
