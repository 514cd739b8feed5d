import { serve } from 'doppio-objects/server';
import { Inventory, modelItems } from '../../common/inventory.js';
import { fieldPath, ITEM_COUNT } from '../readings.js';

export async function startServer() {
  const items = modelItems(ITEM_COUNT);
  const { url } = await serve({ documents: [new Inventory({ items })] });
  return { url, paths: items.map(({ uuid }) => fieldPath(uuid)) };
}
