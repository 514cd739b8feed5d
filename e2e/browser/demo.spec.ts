import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { startDemo } from '../support/demo.ts';
import { run, startNode, TSX } from '../support/processes.ts';

let demo = { url: '', kill() {} };
test.beforeAll(async () => {
  demo = await startDemo();
});
test.afterAll(() => demo.kill());

test("a Node script's write appears in the page, and the page's write in the script", async ({ page }) => {
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  // The development server is where React warns.
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(demo.url);
  await expect(page.getByText('This is a simulation')).toBeVisible();
  await expect(page.getByLabel('Fan', { exact: true })).toHaveValue('30');

  const script = startNode([...TSX, 'e2e/browser/fan-script.ts', `${demo.url}api`]);
  await expect(page.getByLabel('Fan', { exact: true })).toHaveValue('77');
  await page.getByLabel('Burner', { exact: true }).fill('42');
  expect(await script.nextLine()).toBe('burner 42');
  expect([await script.exited, errors]).toEqual([0, []]);
});

test('the demo script roasts, and the beans follow the profile', async () => {
  const { uuid } = await (await fetch(`${demo.url}api/documents/roaster`)).json();
  await fetch(`${demo.url}api/objects/${uuid}`, { method: 'PATCH', body: '{"speed":300,"fan":30}' });
  const output = await run(process.execPath, [...TSX, 'web-demo/script.ts', `${demo.url}api`]);
  expect(output).toMatch(/Drying.*Browning.*First crack.*Cooling.*Done/s);
  expect(Math.abs(Number(/reached ([\d.]+)/.exec(output)[1]) - 205)).toBeLessThan(5);
});

test("the demo's link opens the panel, through the Vite plugin", async ({ page }) => {
  await page.goto(demo.url);
  await page.goto(await page.getByRole('link', { name: 'generated panel' }).evaluate(({ href }) => href));
  await expect(page.getByLabel('Connection', { exact: true })).toHaveText('Online');
  await expect(page.getByRole('treeitem', { name: 'Drying' })).toBeVisible();
});

test('the demo keeps its profile when it is killed', async ({ browserName: _ }, { outputDir }) => {
  const names = [];
  for (const name of ['Kept', 'Next']) {
    const own = await startDemo({ ROASTER_DB: join(outputDir, 'roaster.db') });
    try {
      const [stage] = (await (await fetch(`${own.url}api/documents/roaster`)).json()).profile;
      names.push(stage.name);
      await fetch(`${own.url}api/objects/${stage.uuid}`, { method: 'PATCH', body: JSON.stringify({ name }) });
    } finally {
      await own.kill();
    }
  }
  expect(names).toEqual(['Drying', 'Kept']);
});
