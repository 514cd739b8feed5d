import { copyFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { walk } from 'doppio-objects';
import { load } from 'doppio-objects/files';
import { postgresStore } from 'doppio-objects/postgres';
import { sqliteStore } from 'doppio-objects/sqlite';
import { expect, test } from 'vitest';
import { startServer } from '../support/harness.ts';
import { query, usePostgres } from '../support/postgres.ts';
import { ROOT } from '../support/processes.ts';
import { scratchFolder } from '../support/stores.ts';
import * as models from './fixtures/model.js';

const FIXTURE = join(ROOT, 'e2e/stores/fixtures/format-1');
const postgres = usePostgres();

async function expectWhole(machine) {
  expect(machine).toMatchObject({
    id: 'press',
    serviced: new Date('2026-12-01T08:00:00Z'),
    cycles: 2n ** 64n - 1n,
    notes: new Map([['blå', new Set([1, 2])]]),
    firmware: new Uint8Array([0, 255]),
    extra: { at: new Date(0) },
    code: 'hidden',
    remark: undefined,
    parts: [{ name: 'added', size: 8, parts: [{ name: 'washer' }] }, { name: 'frame' }],
    spare: { name: 'anchor', size: 3 },
  });
  const uuids = (await readFile(`${FIXTURE}.json`, 'utf8')).match(/[\da-f-]{36}/g);
  expect([...walk(machine)].map(({ uuid }) => uuid)).toEqual(uuids);
}

test('a file of format 1 opens', async () => expectWhole(await load(models.Machine, `${FIXTURE}.json`, { models })));

test.each([
  [
    'SQLite',
    async () => {
      const copy = join(await scratchFolder(), 'copy.db');
      await copyFile(`${FIXTURE}.db`, copy);
      return sqliteStore(copy);
    },
  ],
  [
    'PostgreSQL',
    async () => {
      const url = await postgres.newDatabase();
      await query(url, await readFile(`${FIXTURE}.sql`, 'utf8'));
      return postgresStore(url);
    },
  ],
])('a store of format 1 opens, in %s, and its children find their instances', async (_name, storeOf) => {
  const machine = models.firstState();
  const [frame, anchor] = machine.parts;
  await startServer([machine], { models, store: await storeOf() });
  await expectWhole(machine);
  expect([machine.parts[1] === frame, machine.spare === anchor]).toEqual([true, true]);
});
