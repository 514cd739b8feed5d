import type { Host } from './host/host.ts';
import type { ServedDocument } from './host/served-document.ts';

/** Where a server's controls keep the function that gives their service, for an adapter that shares it. */
export const SERVICE: unique symbol = Symbol.for('doppio.service');

// Weak, since a handler need not be closed.
const hosts = new Set<WeakRef<Host>>();
const collected = new FinalizationRegistry<WeakRef<Host>>((reference) => hosts.delete(reference));

/** Lets the other servers of this process find a host, until it closes. */
export function enrol(host: Host): void {
  const reference = new WeakRef(host);
  hosts.add(reference);
  collected.register(host, reference);
  host.closed.addEventListener('abort', () => hosts.delete(reference));
}

/** The open hosts that serve this very document. */
export function hostsServing({ id, root }: ServedDocument): Host[] {
  return [...hosts].flatMap((reference) => {
    const host = reference.deref();
    return host?.documents.served.get(id)?.root === root ? [host] : [];
  });
}
