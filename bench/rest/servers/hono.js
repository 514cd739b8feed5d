import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { listen } from '../../common/listen.js';
import { fieldPath, itemsByUuid } from '../readings.js';

export async function startServer() {
  const items = itemsByUuid();
  const app = new Hono().get('/objects/:uuid/fields/:keyword', (context) =>
    context.json(items.get(context.req.param('uuid'))[context.req.param('keyword')]),
  );
  return { url: await listen(createAdaptorServer(app)), paths: [...items.keys()].map(fieldPath) };
}
