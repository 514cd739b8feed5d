import { DoppioError, invalid } from '../../shared/errors.ts';
import type { Registry } from '../../shared/model/registry.ts';
import type { State } from '../../shared/model/state.ts';
import type { MaybePromise } from '../../shared/util/maybe.ts';
import { quote, suggest } from '../../shared/util/names.ts';
import type { DocumentSource, DocumentSummary, ServerOptions } from '../options.ts';
import type { Access } from './access.ts';
import { noSuchObject, ServedDocument } from './served-document.ts';

export interface Located {
  document: ServedDocument;
  state: State;
}

/** The documents of one host. */
export class Documents {
  readonly served = new Map<string, ServedDocument>();
  private readonly opening = new Map<string, Promise<ServedDocument | undefined>>();
  private readonly source: DocumentSource | undefined;
  private readonly registry: Registry;
  private isClosed = false;

  constructor(documents: ServerOptions['documents'], registry: Registry) {
    this.registry = registry;
    if (Array.isArray(documents)) {
      try {
        for (const document of documents) this.add(new ServedDocument(document, registry));
      } catch (error) {
        this.close();
        throw error;
      }
      return;
    }
    this.source = documents as DocumentSource | undefined;
    if (typeof this.source?.list !== 'function' || typeof this.source.open !== 'function') {
      throw invalid(
        'documents must be an array of documents, or { list, open } for documents that are opened on demand.',
      );
    }
  }

  async list(access: Access): Promise<(DocumentSummary & { ancestry?: string[] })[]> {
    const listed = [...((await this.source?.list()) ?? this.served.keys())];
    return listed.flatMap((entry) => {
      const { id, keyword } = typeof entry === 'string' ? { id: entry, keyword: undefined } : entry;
      const root = this.served.get(id)?.root;
      if (!root) return [keyword === undefined ? { id } : { id, keyword }];
      return access.canOpen(root) ? [{ id, keyword: root.info.keyword, ancestry: root.info.ancestry }] : [];
    });
  }

  /** A document that this user may open, opened now if need be. */
  async find(id: string, access: Access): Promise<ServedDocument | undefined> {
    const document = await this.open(id);
    return document && access.canOpen(document.root) ? document : undefined;
  }

  async get(id: string, access: Access): Promise<ServedDocument> {
    const document = await this.open(id);
    if (document && access.canOpen(document.root)) return document;
    if (document) throw new DoppioError('FORBIDDEN', `This user may not read the document ${quote(id)}.`);
    const known = [...this.served.values()].filter(({ root }) => access.canOpen(root)).map((other) => other.id);
    throw new DoppioError(
      'NOT_FOUND',
      `There is no document ${quote(id)}.${this.source ? '' : ` ${suggest(id, known)}`}`,
    );
  }

  /** An object in any open document. */
  locate(uuid: string, access: Access): Located {
    for (const document of this.served.values()) {
      const state = document.tree.index.get(uuid);
      if (state && access.canReach(state) && (state !== document.root || access.canOpen(state)))
        return { document, state };
    }
    throw noSuchObject(uuid);
  }

  isTaken(uuid: string): boolean {
    for (const { tree } of this.served.values()) if (tree.index.has(uuid)) return true;
    return false;
  }

  close(): void {
    this.isClosed = true;
    for (const document of this.served.values()) document.stop();
  }

  private add(document: ServedDocument): ServedDocument {
    if (this.served.has(document.id)) {
      throw new DoppioError(
        'CONFLICT',
        `Two documents have the id ${quote(document.id)}. Give each its own: new ${document.root.info.keyword}({ id }).`,
      );
    }
    const twin = [...document.tree.index.keys()].find((uuid) => this.isTaken(uuid));
    if (twin)
      throw new DoppioError(
        'CONFLICT',
        `The document ${quote(document.id)} shares the uuid ${twin} with another. Serve a clone() of it.`,
      );
    this.served.set(document.id, document);
    if (!this.isClosed) document.start();
    return document;
  }

  private open(id: string): MaybePromise<ServedDocument | undefined> {
    const known = this.served.get(id) ?? this.opening.get(id);
    if (known || !this.source) return known;
    const opening = this.openFromSource(this.source, id).finally(() => this.opening.delete(id));
    this.opening.set(id, opening);
    return opening;
  }

  private async openFromSource(source: DocumentSource, id: string): Promise<ServedDocument | undefined> {
    const opened = await source.open(id);
    if (!opened) return undefined;
    const document = new ServedDocument(opened, this.registry);
    if (document.id !== id)
      throw new DoppioError(
        'FAILED',
        `documents.open(${quote(id)}) returned a document with the id ${quote(document.id)}.`,
      );
    return this.add(document);
  }
}
