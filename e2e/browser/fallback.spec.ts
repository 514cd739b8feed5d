import { expect, test } from '@playwright/test';
import { implement } from 'doppio-objects';
import { serve } from 'doppio-objects/server';
import { bundle, servePage } from '../support/bundle.ts';
import { Lab } from '../support/lab.ts';

test('where WebSockets are blocked, ten documents and ten running calls do not starve another call', async ({
  page,
}) => {
  const site = await servePage(await bundle('dist/client/index.js'));
  const labs = Array.from({ length: 10 }, (_, at) => new Lab({ id: `lab${at}` }));
  for (const lab of labs)
    implement(lab, {
      work: (_args, { signal }) => new Promise((resolve) => signal.addEventListener('abort', () => resolve(''))),
    });
  const server = await serve({ documents: labs, cors: site.url });
  let blocked = 0;
  await page.routeWebSocket(/live/, (socket) => socket.close({ code: 1008, reason: String(++blocked) }));
  try {
    await page.goto(site.url);
    const targets = await page.evaluate(
      async ([entry, url]) => {
        const client = await (await import(entry)).connect(url);
        const documents = await Promise.all((await client.documents()).map(({ id }) => client.document(id)));
        for (const lab of documents) lab.work({ steps: 1 }).catch(() => {});
        await client.flush();
        await Promise.all(documents.map((lab) => lab.ring({ times: 3 })));
        return documents.map((lab) => lab.target);
      },
      [site.entry, server.url],
    );
    expect([targets, blocked > 0]).toEqual([labs.map(() => 3), true]);
  } finally {
    site.close();
    await server.close();
  }
});
