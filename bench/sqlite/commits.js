// One synced commit per write, with the store's own settings, and with no network in the way.
import assert from 'node:assert/strict';
import Sqlite from 'libsql';
import { itemShape, plainItems } from '../common/items.js';
import { ratePerSecond } from '../common/load.js';

let database;
let update;
let items;
let written = 0;

export function open(file, length) {
  items = plainItems(length);
  database = new Sqlite(file);
  database.exec(`
    PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
    CREATE TABLE items (id INTEGER PRIMARY KEY, data TEXT NOT NULL) STRICT;`);
  const insert = database.prepare('INSERT INTO items VALUES (?, ?)');
  database.transaction(() => {
    for (const [id, item] of items.entries()) insert.run([id, JSON.stringify(item)]);
  })();
  update = database.prepare('UPDATE items SET data = ? WHERE id = ?');
}

export function writeFor(load) {
  return ratePerSecond({ ...load, inFlight: 1 }, () => {
    const id = ++written % items.length;
    items[id].value = itemShape.value.parse(written);
    update.run([JSON.stringify(items[id]), id]);
  });
}

export function verify() {
  const stored = database.prepare('SELECT data FROM items ORDER BY id').all();
  assert.deepEqual(
    stored.map(({ data }) => JSON.parse(data)),
    items,
  );
}
