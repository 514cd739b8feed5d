import { documentModel, field, implement, method } from 'doppio-objects';
import * as z from 'zod';
import { box, button, enter, expect, expectAccessible, test } from '../panel/fixtures.ts';

const Branch = z.object({
  size: z.number(),
  get branches() {
    return z.array(Branch);
  },
});

class Assortment extends documentModel('Assortment', {
  corner: z.tuple([z.number(), z.string()]).default([1, 'a']),
  channels: z.map(z.int(), z.boolean()).default(new Map([[1, false]])),
  modes: z.set(z.enum(['a', 'b'])).default(new Set()),
  wave: z.instanceof(Float64Array).default(new Float64Array([1, 2])),
  table: z.array(z.number()).default([...Array(60).keys()]),
  limit: z.number().nullable().default(5),
  window: z.object({ from: z.number().default(3) }).optional(),
  either: z.union([z.number(), z.string()]).default(1),
  baud: z.literal([9600, 115200]).default(9600),
  notes: z.string().default('one\ntwo'),
  plant: Branch.default({ size: 1, branches: [] }),
  armed: field(z.boolean().default(false), { remote: 'write' }),
  facts: field(z.object({ since: z.date(), tags: z.array(z.string()), rest: z.unknown() }), { remote: 'read' }),
  vent: method({ args: { bar: z.number() }, urgent: true }),
}) {}

test('rarer types are shown and edited too', async ({ page, start }) => {
  const document = new Assortment({ facts: { since: new Date('2030-06-15'), tags: ['new'], rest: { a: 1 } } });
  const vented = [];
  implement(document, { vent: ({ bar }) => void vented.push(bar) });
  await page.goto((await start({ documents: [document] })).url);
  await expect(page.getByRole('figure', { name: 'Facts' })).toContainText(/2030.*new/);
  await expect(page.getByRole('img', { name: 'Plot of Wave' })).toBeVisible();
  await expectAccessible(page);

  await enter(page, 'Corner 2', 'b');
  await page.getByRole('switch', { name: 'Channels 1 2' }).click();
  await button(page, 'Add to Channels').click();
  await enter(page, 'Channels 2 1', '4');
  await box(page, 'Add to Modes').selectOption('b');
  await enter(page, 'Wave 2', '2.5');
  await button(page, 'Clear Limit').click();
  await button(page, 'Set Window').click();
  for (const [label, text] of Object.entries({ Table: '[7]', Either: '"x"', Notes: 'one\nthree' })) {
    await box(page, label).fill(text);
    await page.keyboard.press('Control+Enter');
  }
  await box(page, 'Plant').fill('{"size": 2, "branches": []}');
  await box(page, 'Plant').blur();
  await box(page, 'Baud').selectOption('115200');
  await box(page, 'Armed').selectOption('On');
  await expect.poll(() => document.armed).toBe(true);
  expect(document.toJSON()).toMatchObject({
    corner: [1, 'b'],
    channels: [
      [1, true],
      [4, false],
    ],
    modes: ['b'],
    wave: [1, 2.5],
    table: [7],
    limit: null,
    window: { from: 3 },
    either: 'x',
    baud: 115200,
    notes: 'one\nthree',
    plant: { size: 2 },
  });

  const header = page.getByRole('banner');
  await header.getByText('Vent…').click();
  await enter(header, 'Vent Bar', '2');
  await expect.poll(() => vented).toEqual([2]);
});
