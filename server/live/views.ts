import type { Access } from '../host/access.ts';
import type { Host } from '../host/host.ts';
import type { ServedDocument } from '../host/served-document.ts';
import { isSameUser } from '../host/users.ts';
import { type Subscriber, View } from './view.ts';

/** The views of a host's documents. A view lasts as long as it has a subscriber. */
export class Views {
  private readonly host: Host;
  private readonly byDocument = new Map<ServedDocument, Set<View>>();

  constructor(host: Host) {
    this.host = host;
  }

  /** The view for this user. The caller must subscribe to it at once. */
  of(document: ServedDocument, access: Access): View {
    const views = this.byDocument.get(document) ?? new Set();
    for (const view of views)
      if (!this.host.options.authorize || isSameUser(view.access.user, access.user)) return view;
    const view = new View(document, access, (error) =>
      this.host.log({ level: 'error', message: 'A change could not be encoded.', error }),
    );
    this.byDocument.set(document, views.add(view));
    document.followers.add(view);
    return view;
  }

  unsubscribe(view: View, subscriber: Subscriber): void {
    view.subscribers.delete(subscriber);
    if (view.subscribers.size > 0) return;
    const views = this.byDocument.get(view.document);
    view.document.followers.delete(view);
    views?.delete(view);
    if (views?.size === 0) this.byDocument.delete(view.document);
  }

  reauthorize(): void {
    for (const views of this.byDocument.values()) for (const view of views) view.reauthorize();
  }
}
