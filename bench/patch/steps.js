import * as z from 'zod';

export const ITEM_COUNT = 10_000;
const STRIDE = 100;

export const Args = z.object({ step: z.number().int() });

/** Calls `visit(index, value)` for the 1% of the items that a step changes. No value comes twice. */
export function forEachChange(step, visit) {
  for (let index = step % STRIDE; index < ITEM_COUNT; index += STRIDE) visit(index, step * ITEM_COUNT + index + 0.5);
}
