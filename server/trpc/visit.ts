import { flush } from '../../shared/changes/flush.ts';
import type { Caller } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import type { ServedDocument } from '../host/served-document.ts';
import { hostsServing } from '../peers.ts';

/** One run of a procedure, once its user and its document are known. */
export interface Visit {
  readonly host: Host;
  readonly caller: Caller;
  readonly document: ServedDocument;
  /** Aborts when the client leaves or the router closes. */
  readonly signal: AbortSignal;
}

/** A tRPC caller has no session, so an exclusive one on any server of the document shuts it out. */
export function checkControl({ document, caller }: Visit): void {
  for (const host of hostsServing(document)) host.sessions.checkControl(caller);
}

/** Another server of the same document may have a store, and then nothing is confirmed before it is there. */
export function storedElsewhere({ host, document }: Visit): Promise<void> | undefined {
  return host.documents.keeper ? undefined : flush(document.root.object);
}
