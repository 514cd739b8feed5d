import { serve } from 'doppio-objects/server';
import { Inventory, modelItems } from './inventory.js';

export async function startServer(length) {
  return (await serve({ documents: [new Inventory({ items: modelItems(length) })] })).url;
}
