import { test as base, expect } from '@playwright/test';
import { build } from 'vite';
import { servePage } from '../support/bundle.ts';
import { ROOT } from '../support/processes.ts';

/** What the browser itself logs about a request that fails. A page cannot prevent it. */
export const NETWORK_FAILURE = /^(Failed to load resource|WebSocket connection to)/;

/** Fails a test whose pages log an error or a warning, other than those it adds to `expectedLogs`. */
export const quietTest = base.extend({
  expectedLogs: [
    async ({ context }, use) => {
      const [logs, expected] = [[], []];
      context.on('weberror', (error) => logs.push(error.error().message));
      context.on('console', (message) => ['error', 'warning'].includes(message.type()) && logs.push(message.text()));
      await use(expected);
      expect(logs.filter((log) => !expected.some((pattern) => pattern.test(log)))).toEqual([]);
    },
    { auto: true },
  ],
});

/** Its page has `kit`, on React's development build: only that one warns, and rehearses in StrictMode. */
export const hookTest = quietTest.extend({
  site: [
    async ({ browserName: _ }, use) => {
      const { output } = await build({
        root: ROOT,
        configFile: false,
        logLevel: 'error',
        define: { 'process.env.NODE_ENV': '"development"' },
        build: { write: false, minify: false, modulePreload: false, rolldownOptions: { input: 'e2e/react/kit.ts' } },
      });
      const site = await servePage(output);
      await use(site);
      site.close();
    },
    { scope: 'worker' },
  ],
  page: async ({ page, site }, use) => {
    await page.goto(site.url);
    await page.addScriptTag({ url: site.entry, type: 'module' });
    await page.waitForFunction(() => globalThis.kit !== undefined);
    await use(page);
  },
});
