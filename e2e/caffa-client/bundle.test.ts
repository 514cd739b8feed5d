import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.ts';

test('the Caffa backend is a chunk of its own, which a page loads only when it meets such a server', async () => {
  const chunks = await bundle('client/index.ts');
  const holders = chunks.filter(({ moduleIds }) => moduleIds.some((id) => id.includes('/client/caffa/')));
  expect(holders).toMatchObject([{ isDynamicEntry: true, isEntry: false }]);
  expect(chunks.flatMap(({ imports }) => imports)).not.toContain(holders[0].fileName);
});
