import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.ts';

test('the Caffa backend is a chunk of its own, which a page loads only when it meets such a server', async () => {
  const chunks = await bundle('client/index.ts');
  const holders = chunks.filter(({ moduleIds }) => moduleIds.some((id) => id.includes('/client/caffa/')));
  expect(holders).toMatchObject([{ isDynamicEntry: true, isEntry: false }]);
  expect(chunks.flatMap(({ imports }) => imports)).not.toContain(holders[0].fileName);
});

test('so is the code that builds classes from schemas', async () => {
  const chunks = await bundle('client/index.ts');
  const eager = new Set(chunks.filter(({ isEntry }) => isEntry));
  for (const { imports } of eager) for (const chunk of chunks) if (imports.includes(chunk.fileName)) eager.add(chunk);
  const holders = chunks.filter(({ moduleIds }) => moduleIds.some((id) => id.includes('/client/dynamic/')));
  expect([holders.length > 0, holders.some((chunk) => eager.has(chunk))]).toEqual([true, false]);
});
