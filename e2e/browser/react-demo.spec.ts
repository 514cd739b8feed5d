import AxeBuilder from '@axe-core/playwright';
import { expect } from '@playwright/test';
import { serveBuiltDemo } from '../react/built-demo.ts';
import { NETWORK_FAILURE, quietTest } from '../react/fixtures.ts';
import { swipeFrom } from '../support/touch.ts';

const test = quietTest.extend({
  demo: [
    async ({ browserName: _ }, use) => {
      const demo = await serveBuiltDemo();
      await use(demo);
      await demo.close();
    },
    { scope: 'worker' },
  ],
  page: async ({ page, context, demo }, use) => {
    await demo.startRoaster();
    await page.goto(demo.url);
    await expect(page.getByLabel('Fan', { exact: true })).toHaveValue('30');
    await use(page);
    for (const open of context.pages()) await open.close();
    await demo.stopRoaster();
  },
});

const button = (page, name) => page.getByRole('button', { name });
const stage = (page, name) => page.getByRole('group', { name, exact: true });
const slider = (page, name) => page.getByRole('slider', { name });
const stageNames = (page) => page.getByLabel('Name').evaluateAll((inputs) => inputs.map(({ value }) => value));
const progress = (page) => page.getByRole('progressbar').evaluate(({ value }) => value);

async function enter(input, text) {
  await input.fill(text);
  await input.press('Enter');
}

async function secondTab(page) {
  const other = await page.context().newPage();
  await other.goto(page.url());
  return other;
}

test('two tabs stay in step through controls and every edit of the profile', async ({ page }) => {
  const other = await secondTab(page);
  await slider(other, 'Fan').press('ArrowRight');
  await expect(slider(page, 'Fan')).toHaveValue('31');

  const planned = await other.locator('polyline.plan').getAttribute('points');
  await button(page, 'Add ramp').click();
  await enter(stage(page, 'Ramp').getByLabel('Ramp to'), '222,5');
  await expect(stage(other, 'Ramp').getByLabel('Ramp to')).toHaveValue('222.5');
  await expect(other.locator('polyline.plan')).not.toHaveAttribute('points', planned);
  await enter(stage(page, 'Ramp').getByLabel('Name'), '<b>Dark</b>');
  await button(other, 'Remove Cooling').click();
  await button(other, 'Add cooling').click();
  await expect(stage(page, 'Cooling').getByLabel('Cooling fan')).toHaveValue('100');

  // Twice by keyboard: the button keeps the focus as its row moves.
  await button(page, 'Move Drying later').press('Enter');
  await page.keyboard.press('Enter');
  for (const tab of [page, other])
    await expect.poll(() => stageNames(tab)).toEqual(['Browning', 'Development', 'Drying', '<b>Dark</b>', 'Cooling']);
});

test('an invalid value is explained, and typing is neither sent nor overwritten', async ({ page }) => {
  const other = await secondTab(page);
  const [mine, theirs] = [page, other].map((tab) => stage(tab, 'Drying').getByLabel('Duration'));
  for (const text of ['2', '', 'soon', '1,000']) {
    await enter(mine, text);
    await expect(mine).toHaveAccessibleDescription(/Give a number from 5 to 1200 s/);
    await expect(mine).toHaveAttribute('aria-invalid', 'true');
  }
  await mine.fill('55');
  await expect(theirs).toHaveValue('240');
  await enter(theirs, '300');
  await expect(page.getByText('of 12:00')).toBeVisible();
  await expect(mine).toHaveValue('55');
  await mine.press('Escape');
  await expect(mine).toHaveValue('300');
  await expect(page.getByRole('alert')).toHaveCount(0);
});

test('a roast draws its curve in both tabs, and is cancelled', async ({ page }) => {
  const other = await secondTab(page);
  await button(page, 'Start roast').click();
  for (const tab of [page, other]) {
    await expect(tab.getByLabel('Roast status')).toHaveText('Drying');
    await expect.poll(() => progress(tab)).toBeGreaterThan(0.02);
    await expect(tab.locator('polyline.beans')).toHaveAttribute('points', /\S+ \S+ \S+/);
  }
  await expect(button(other, 'Start roast')).toBeDisabled();
  await button(page, 'Cancel roast').click();
  await expect(page.getByLabel('Roast status')).toHaveText('The roast was cancelled.');
  await expect(button(other, 'Start roast')).toBeEnabled();
  await expect(slider(other, 'Burner')).toHaveValue('0');
});

test("on a phone the emergency stop stays in view, and ends another tab's roast", async ({ page }) => {
  const phone = await secondTab(page);
  await phone.setViewportSize({ width: 320, height: 568 });
  await button(page, 'Start roast').click();
  await expect(slider(phone, 'Burner')).not.toHaveValue('0');
  const link = phone.getByRole('link', { name: 'generated panel' });
  await link.scrollIntoViewIfNeeded();
  await expect(link).toHaveAttribute('href', 'api/panel/');
  await expect(button(phone, 'Emergency stop')).toBeInViewport({ ratio: 1 });
  expect(await phone.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
  await button(phone, 'Emergency stop').click();
  await expect(page.getByLabel('Roast status')).toHaveText('The roast was cancelled.');
  await expect(slider(page, 'Burner')).toHaveValue('0');
});

test('the page recovers from a server restart without reloading', async ({ page, demo, expectedLogs }) => {
  expectedLogs.push(NETWORK_FAILURE);
  const loadedAt = await page.evaluate(() => performance.timeOrigin);
  await button(page, 'Start roast').click();
  await expect(page.getByLabel('Roast status')).toHaveText('Drying');
  await demo.stopRoaster();
  await expect(page.getByLabel('Connection')).toHaveText(/Offline/);
  await expect(page.getByText('last known values')).toBeVisible();
  await expect(slider(page, 'Fan')).toBeDisabled();
  await expect(button(page, 'Emergency stop')).toBeEnabled();

  const late = await secondTab(page);
  await expect(late.getByText('Waiting for the roaster')).toBeVisible();
  await demo.startRoaster();
  await expect(page.getByLabel('Connection')).toHaveText('Online');
  await expect(button(page, 'Start roast')).toBeEnabled();
  await enter(stage(page, 'Drying').getByLabel('Duration'), '100');
  await expect(stage(late, 'Drying').getByLabel('Duration')).toHaveValue('100');
  expect(await page.evaluate(() => performance.timeOrigin)).toBe(loadedAt);
});

test('axe finds no violation, wide or narrow, light or dark, and nothing comes from elsewhere', async ({ page }) => {
  await button(page, 'Start roast').click();
  await enter(stage(page, 'Drying').getByLabel('Ramp to'), '900');
  await expect(page.getByRole('alert')).toBeVisible();
  for (const colorScheme of ['light', 'dark']) {
    for (const width of [1200, 375]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 2000 });
      const { violations } = await new AxeBuilder({ page }).analyze();
      expect(violations.map(({ id, nodes }) => [colorScheme, width, id, nodes[0].html])).toEqual([]);
    }
  }
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  expect(new Set(loaded.map((url) => new URL(url).origin))).toEqual(new Set([new URL(page.url()).origin]));
});

test.describe('on a phone', () => {
  test.use({ hasTouch: true, isMobile: true, viewport: { width: 360, height: 640 } });

  test("a scroll that starts on a slider's track sets nothing, and a drag of its thumb does", async ({ page }) => {
    await swipeFrom(slider(page, 'Fan'), 0.3, { x: 80 });
    await expect(slider(page, 'Fan')).not.toHaveValue('30');
    await swipeFrom(slider(page, 'Burner'), 0.8, { y: -120 });
    await expect(slider(page, 'Burner')).toHaveValue('0');
  });
});

test('it has a light and a dark theme', async ({ page }) => {
  const colours = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    colours.push(await page.evaluate(() => getComputedStyle(document.body).color));
  }
  expect(colours[0]).not.toBe(colours[1]);
});
