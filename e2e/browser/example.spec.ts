import { expect, test } from '@playwright/test';
import expected from '../example/expected.json' with { type: 'json' };
import { bundle, servePage } from '../support/bundle.ts';
import { startNode, TSX } from '../support/processes.ts';

test('the three-file example runs in Chromium, minified, on both transports', async ({ page }) => {
  const chunks = await bundle('e2e/example/script.ts');
  expect(
    chunks.flatMap((chunk) => chunk.moduleIds).filter((id) => /\/server\/|\/ws\/|\/hono\/|node:/.test(id)),
  ).toEqual([]);
  const site = await servePage(chunks);
  const server = startNode([...TSX, 'e2e/example/server.ts', site.url]);
  try {
    const url = await server.nextLine();
    await page.goto(site.url);
    for (const transport of ['websocket', 'http']) {
      const result = await page.evaluate(
        async ([entry, ...args]) => (await import(entry)).run(...args),
        [site.entry, url, transport],
      );
      expect(result).toEqual(expected);
    }
  } finally {
    site.close();
    await server.kill();
  }
});
