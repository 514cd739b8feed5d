// The call that every side serves. Each server checks its arguments and its result with these schemas.
import * as z from 'zod';

export const Args = z.object({ a: z.number(), b: z.number() });
export const Sum = z.number();

export const add = ({ a, b }) => a + b;

/** For the libraries that have no place for a schema. */
export const checkedAdd = (args) => Sum.parse(add(Args.parse(args)));
