import { expect, test } from 'vitest';
import { run } from '../support/processes.ts';

test.each(['typescript', 'typescript-5'])('%s infers exact types for the hooks', { timeout: 120_000 }, async (name) => {
  expect(await run(process.execPath, [`node_modules/${name}/bin/tsc`, '-p', 'e2e/react/tsconfig.types.json'])).toBe('');
});
