import { createHandler } from 'doppio-objects/server';
import { FakeCaffa } from '../caffa-client/fake-caffa.ts';
import { makeChamber, models } from '../panel/chamber.ts';
import { box, button, enter, expect, expectAccessible, test } from '../panel/fixtures.ts';

const authenticate = ({ username, password, token }) =>
  token === 'key' ? { name: 'Robot' } : password === 'password' && { name: username };

async function signIn(page, username, password = 'password') {
  await box(page, 'Username').fill(username);
  await enter(page, 'Password', password);
}

test('the page says when its server is gone, and recovers when it restarts', async ({
  page,
  rig,
  start,
  tolerated,
}) => {
  // The browser itself logs each attempt to reconnect.
  tolerated.push(/WebSocket connection to .* failed|ERR_CONNECTION_REFUSED/);
  const air = page.getByRole('figure', { name: 'Air' });
  await rig.server.close();
  await expect(box(page, 'Connection')).toHaveText('Offline');
  await expect(page.getByText('The values shown are the last known')).toBeVisible();
  await expect(air).toContainText('Stale');
  await expectAccessible(page);

  const { chamber } = await start({ port: rig.server.port });
  chamber.air = 33;
  await expect(box(page, 'Connection')).toHaveText('Online');
  await expect(air).toContainText('33');
  await expect(page.getByText('Stale')).toHaveCount(0);
  await page.getByRole('link', { name: 'Core' }).click();
  await enter(page, 'Offset', '2');
  await expect.poll(() => chamber.probes[0].offset).toBe(2);
});

test('it asks for a login, by password or token', async ({ page, start, tolerated }) => {
  tolerated.push(/status of 401/);
  const { url, server } = await start({ authenticate, authorize: ({ member }) => member !== 'air' });
  await page.goto(url);
  await signIn(page, 'Ada', 'wrong');
  await expect(page.getByRole('alert')).toBeVisible();
  await expectAccessible(page);
  await signIn(page, 'Ada');
  await expect(page.getByRole('figure', { name: 'Air' })).toContainText('You may not read this');
  await button(page, 'Sign out').click();
  await button(page, 'Use a token').click();
  await enter(page, 'Token', 'key');
  await expect(box(page, 'Target')).toHaveValue('20');
  server.disconnect(() => true);
  await expect(page.getByText('The server has ended this session')).toBeVisible();
});

test('it tells who holds an exclusive session, and gives it up', async ({ page, context, start, tolerated }) => {
  tolerated.push(/status of 401/);
  const { url, chamber } = await start({ authenticate, sessions: { exclusive: true } });
  const other = await context.newPage();
  for (const [name, tab] of Object.entries({ Ada: page, Bob: other })) {
    await tab.goto(url);
    await signIn(tab, name);
    await expect(tab.getByText('Nobody is in control')).toBeVisible();
  }
  await enter(page, 'Target', '50');
  await expect(page.getByText('You are in control')).toBeVisible();
  await expect(other.getByText('Ada is in control')).toBeVisible();
  await enter(other, 'Target', '60');
  await expect(box(other, 'Target')).toHaveAccessibleDescription(/60 was not applied/);
  await button(page, 'Release').click();
  await expect(other.getByText('Nobody is in control')).toBeVisible();
  await enter(other, 'Target', '60');
  await expect(page.getByText('Bob is in control')).toBeVisible();
  expect(chamber.target).toBe(60);
  await other.reload();
  await expect(page.getByText('Nobody is in control')).toBeVisible();
});

test('it works behind a proxy at a sub-path, and lists several documents', async ({ page, listen }) => {
  const documents = ['left', 'right/2 #'].map((id) => makeChamber(id).chamber);
  const handler = createHandler({ documents, models });
  const url = await listen((request) =>
    request.url.includes('/lab/7/')
      ? handler.fetch(new Request(request.url.replace('/lab/7/', '/'), request))
      : new Response(null, { status: 404 }),
  );
  try {
    await page.goto(`${url}/lab/7/panel`);
    await page.getByRole('link', { name: 'right/2 #' }).click();
    await enter(page, 'Target', '70');
    await expect.poll(() => documents.map(({ target }) => target)).toEqual([20, 70]);
    await page.getByRole('link', { name: 'left' }).click();
    await expect(box(page, 'Target')).toHaveValue('20');
    await page.close();
  } finally {
    await handler.close();
  }
});

test('the same files operate a Caffa server', async ({ page, listen, tolerated }) => {
  tolerated.push(/status of 40[13]/);
  const caffa = new FakeCaffa();
  const files = createHandler({ documents: [] });
  const url = await listen((request) => (request.url.includes('/panel/') ? files : caffa).fetch(request));
  try {
    await page.goto(`${url}/panel/`);
    await signIn(page, 'test');
    await enter(page, 'Speed', '7');
    await button(page, 'Run Start').click();
    await expect(page.getByRole('form', { name: 'Start' })).toContainText('Done');
    expect(caffa.commands).toEqual(['PUT speed 7', expect.stringMatching(/^POST start/)]);
    expect([caffa.hazards, caffa.count('GET', '/control')]).toEqual([[], 0]);
  } finally {
    await files.close();
  }
});

test('it starts in a browser whose language is no valid tag', async ({ page, start }) => {
  await page.addInitScript(() => Object.defineProperty(navigator, 'language', { value: 'en-US@posix' }));
  await page.goto((await start()).url);
  await expect(page.getByRole('img', { name: 'Plot of Spectrum' })).toBeVisible();
});
