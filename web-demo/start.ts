import { fileURLToPath } from 'node:url';
import { serve } from 'doppio-objects/server';
import { createServer } from 'vite';
import options from './server.ts';

const api = await serve({ ...options, basePath: '/api' });
const page = await createServer({
  configFile: false,
  root: fileURLToPath(new URL('.', import.meta.url)),
  logLevel: 'warn',
  server: {
    host: '127.0.0.1',
    port: Number(process.env.PORT ?? 5173),
    proxy: { '/api': { target: new URL(api.url).origin, ws: true } },
  },
});
await page.listen();

const [url] = page.resolvedUrls?.local ?? [];
console.log(`The simulated roaster is at ${url}`);
console.log(`Script it with: npx tsx web-demo/script.ts ${url}api`);
