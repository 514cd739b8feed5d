import { DoppioError } from '../errors.ts';
import { checkNesting } from '../json/text.ts';

/** Parsing and building both recurse, and this much fits the stack with room to spare. */
export const MAX_NESTING = 512;

export const TOO_DEEP = `The JSON is nested more than ${MAX_NESTING} levels deep.`;

export function refuseDeepNesting(text: string): void {
  try {
    checkNesting(text, MAX_NESTING);
  } catch {
    // Its own message points to a server's option, which does not apply here.
    throw new DoppioError('LIMIT', TOO_DEEP);
  }
}
