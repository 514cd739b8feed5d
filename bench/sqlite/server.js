import { serve } from 'doppio-objects/server';
import { sqliteStore } from 'doppio-objects/sqlite';
import { Inventory, modelItems } from '../common/inventory.js';

export async function startServer(file, length) {
  return (await serve({ documents: [new Inventory({ items: modelItems(length) })], store: sqliteStore(file) })).url;
}
