import { observe } from 'doppio-objects';
import { box, button, downloadBy, enter, expect, expectAccessible, test } from '../panel/fixtures.ts';

test('two tabs stay in step', async ({ page, context, rig }) => {
  const other = await context.newPage();
  await other.goto(rig.url);
  await enter(page, 'Target', '85');
  await expect(box(other, 'Target')).toHaveValue('85');
  await enter(other, 'Target', '86');
  await expect(box(page, 'Target')).toHaveValue('86');
  await button(other, 'Move Core down').click();
  await expect(page.getByRole('treeitem')).toHaveText([/Chamber/, 'Surface', 'Core']);
});

test('each kind of value has an editor that writes it', async ({ page, rig: { chamber } }) => {
  await box(page, 'Target slider').press('End');
  await page.getByRole('switch', { name: 'Light' }).click();
  await box(page, 'Mode').selectOption('cycle');
  await enter(page, 'Operator', 'Ada');
  await enter(page, 'Due', '2031-05-06T07:08');
  await enter(page, 'Cycles', '18446744073709551617');
  await enter(page, 'Alarm', '90');
  await enter(page, 'Add to Tags', 'night');
  await button(page, 'Remove Tags 1').click();
  await box(page, 'New key in Gains').fill('outlet');
  await box(page, 'New value in Gains').fill('2,5');
  await button(page, 'Add to Gains').click();
  await enter(page, 'Loop Gain', '7');
  await box(page, 'Extra').fill('{"a": [1]}');
  await enter(page, 'Pin', '4711');
  await expect.poll(() => chamber.pin).toBe('4711');
  expect(chamber.due).toEqual(new Date('2031-05-06T07:08'));
  expect(chamber.toJSON()).toMatchObject({
    target: 180,
    light: true,
    mode: 'cycle',
    operator: 'Ada',
    cycles: '18446744073709551617',
    alarm: 90,
    tags: ['night'],
    gains: { inlet: 1, outlet: 2.5 },
    loop: { gain: 7, enabled: true },
    extra: { json: { a: [1] } },
  });
  await expect(box(page, 'Pin')).toHaveAttribute('type', 'password');
  await expect(box(page, 'Pin')).toHaveValue('');

  await button(page, 'Clear Alarm').click();
  await button(page, 'Reset Target to its default').click();
  await expect.poll(() => [chamber.alarm, chamber.target]).toEqual([undefined, 20]);
});

test('an invalid value is explained beside its field', async ({ page, rig: { chamber } }) => {
  await enter(page, 'Target', '400');
  await expect(box(page, 'Target')).toHaveAccessibleDescription(/400 was not applied.*180/);
  await expect(box(page, 'Target')).toHaveValue('20');
  await enter(page, 'Trim', '1,250');
  await expect(box(page, 'Trim')).toHaveAccessibleDescription(/Do you mean 1.250 or 1250/);
  await enter(page, 'Add to Tags', 'x');
  await expect(page.getByRole('alert').filter({ hasText: 'still: ["lab"]' })).toBeVisible();
  await expectAccessible(page);
  await enter(page, 'Tags 2', 'xy');
  await expect.poll(() => [chamber.target, chamber.trim, chamber.tags]).toEqual([20, 0, ['lab', 'xy']]);
  await box(page, 'Trim').press('Escape');
  await expect(box(page, 'Trim')).toHaveValue('0');
});

test("a write shows as pending, and the device's refusal takes it back", async ({ page, rig: { device } }) => {
  let release = null;
  device.heaterReady = new Promise((resolve) => {
    release = resolve;
  });
  await enter(page, 'Heater', '950');
  await expect(page.getByText('Sending')).toBeVisible();
  release();
  await expect(box(page, 'Heater')).toHaveAccessibleDescription(/The fuse allows 900 W/);
  await expect(box(page, 'Heater')).toHaveValue('0');
  await expect(page.getByText('Sending')).toBeHidden();
});

test('typing survives 20 updates a second, and is sent only on Enter', async ({ page, rig: { chamber } }) => {
  const written = [];
  observe(chamber, (changes) => {
    for (const { member, value } of changes) if (member === 'trim' && value < 1000) written.push(value);
  });
  chamber.trim = 1000;
  const timer = setInterval(() => {
    chamber.air = ++chamber.trim;
  }, 50);
  const air = page.getByRole('figure', { name: 'Air' });
  const anUpdate = async () => expect(air).not.toHaveText(await air.textContent());
  const trim = box(page, 'Trim');
  try {
    await trim.selectText();
    for (const key of ['-', '0', '5', '0', 'ArrowLeft', 'ArrowLeft', '.']) {
      await anUpdate();
      await page.keyboard.press(key);
    }
    await anUpdate();
    expect(await trim.evaluate((input) => [input.value, input.selectionStart])).toEqual(['-0.50', 3]);
  } finally {
    clearInterval(timer);
  }
  await page.keyboard.press('Enter');
  await expect.poll(() => written).toEqual([-0.5]);
});

test('a box that was only visited writes nothing', async ({ page, rig: { chamber } }) => {
  await box(page, 'Trim').focus();
  chamber.trim = 5;
  await expect(box(page, 'Trim')).toHaveValue('5');
  await box(page, 'Pin').focus();
  chamber.pin = 'kept';
  await enter(page, 'Operator', 'Ada');
  await expect.poll(() => [chamber.operator, chamber.trim, chamber.pin]).toEqual(['Ada', 5, 'kept']);
});

test('children are added by class, reordered and removed', async ({ page, rig: { chamber } }) => {
  const [core, surface] = chamber.probes;
  await box(page, 'Class to add to Probes').selectOption('Bus probe');
  await button(page, 'Add to Probes').click();
  await enter(page, 'New Bus probe Address', '12');
  await expect.poll(() => chamber.probes[2]?.address).toBe(12);
  await button(page, 'Move Core down').press('Enter');
  await expect.poll(() => chamber.probes[1] === core).toBe(true);
  await page.keyboard.press('Enter');
  await expect.poll(() => chamber.probes[2] === core).toBe(true);
  await button(page, 'Remove Surface').click();
  await button(page, 'Confirm removal').click();
  await button(page, 'Add to Reference').click();
  await expect.poll(() => [chamber.probes.includes(surface), chamber.reference?.offset]).toEqual([false, 0]);
});

test('settings are downloaded, and loaded back after a preview', async ({ page, rig: { chamber, device } }) => {
  const text = await downloadBy(page, 'Download JSON');
  expect(JSON.parse(text)).toEqual(chamber.toJSON());
  const [core] = chamber.probes;
  Object.assign(chamber, { target: 99, alarm: 5, air: 50, heater: 300 });
  core.offset = 3;
  chamber.probes.pop();
  await expect(box(page, 'Heater')).toHaveValue('300');

  const buffer = Buffer.from(JSON.stringify({ ...JSON.parse(text), mode: 'warp', colour: 'red' }));
  await box(page, 'Settings file').setInputFiles({ name: 'saved.json', mimeType: 'application/json', buffer });
  await expect(page.getByRole('row')).toHaveText([
    /Setting/,
    'Target99 °C20 °C',
    'Alarm5 °CNot set',
    /Added: Surface/,
    'Probes › Core › Offset3 K0 K',
  ]);
  await expect(page.getByText(/^Skipped ./)).toHaveText([/colour/, /Mode/]);
  await expectAccessible(page);

  chamber.trim = 1;
  await expect(box(page, 'Trim')).toHaveValue('1');
  await button(page, 'Apply 4 changes').click();
  await expect(page.getByText('has changed meanwhile')).toBeVisible();
  expect(chamber.target).toBe(99);
  await button(page, 'Apply 5 changes').click();
  await expect(page.getByRole('log')).toContainText('5 changes applied');
  expect([chamber.target, chamber.alarm, core.offset, chamber.air, device.heater]).toEqual([20, undefined, 0, 50, 300]);
  expect(chamber.probes.map(({ name }) => name)).toEqual(['Core', 'Surface']);
});

test('settings find their objects after a restart has changed the uuids', async ({ page, rig: { chamber } }) => {
  const [core, surface] = chamber.probes;
  const probes = [
    { keyword: 'Probe', uuid: crypto.randomUUID(), name: 'Surface', offset: 2 },
    { keyword: 'Thermocouple', uuid: crypto.randomUUID(), name: 'Renamed' },
  ];
  const load = (text) =>
    box(page, 'Settings file').setInputFiles({
      name: 'a.json',
      mimeType: 'application/json',
      buffer: Buffer.from(text),
    });
  await load('{"keyword": "Oven"}');
  await expect(page.getByRole('alert')).toContainText("this document's is Chamber");
  await load('{"$version": 3}');
  await expect(page.getByRole('alert')).toContainText('is of version 3');
  await load(JSON.stringify({ probes }));
  await button(page, 'Apply 3 changes').click();
  await expect.poll(() => [surface.offset, core.name, chamber.probes.indexOf(core)]).toEqual([2, 'Renamed', 1]);
});
