import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { postgresStore } from 'doppio-objects/postgres';
import { sqliteStore } from 'doppio-objects/sqlite';
import Sqlite from 'libsql';
import { onTestFinished } from 'vitest';
import { query } from './postgres.ts';

export async function scratchFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'doppio-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** By name: makes a place to store in. `sql` and `contents` are for while no server is using it. */
export function storeKinds(postgres) {
  return {
    async sqlite() {
      const location = join(await scratchFolder(), 'state', 'lab.db');
      const sql = async (text) => void new Sqlite(location).exec(text.replaceAll('OBJECTS', 'objects'));
      return {
        location,
        store: () => sqliteStore(location),
        sql,
        setFormat: (version) => sql(`PRAGMA user_version = ${version}`),
        contents: () => readFile(location, 'latin1'),
      };
    },
    async postgres() {
      const location = await postgres.newDatabase();
      const sql = (text) => query(location, text.replaceAll('OBJECTS', 'doppio_objects'));
      const contents = async () => JSON.stringify(await sql('SELECT * FROM OBJECTS ORDER BY uuid'));
      return {
        location,
        store: () => postgresStore(location),
        sql,
        setFormat: (version) => sql(`UPDATE doppio_format SET version = ${version}`),
        contents,
      };
    },
  };
}

/** A store that reports each commit, and fails them while `failure` is set. */
export function watched(store) {
  const watcher = { commits: [], failure: undefined };
  watcher['~open'] = async () => {
    const database = await store['~open']();
    const commit = database.commit.bind(database);
    database.commit = async (batches) => {
      if (watcher.failure) throw watcher.failure;
      watcher.commits.push(batches.flatMap(({ put, remove }) => [...put.map((row) => row.uuid), ...remove]));
      return commit(batches);
    };
    return database;
  };
  return watcher;
}
