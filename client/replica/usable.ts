import { stateOf } from '../../shared/model/state.ts';
import type { DocumentModel } from '../../shared/model/types.ts';

/** A document to which access was withdrawn never resumes, so it has to be opened anew. */
export function isUsable(document: DocumentModel | undefined): boolean {
  return document !== undefined && stateOf(document).remote?.outage()?.code !== 'FORBIDDEN';
}
