import { settle } from '../../shared/changes/journal.ts';
import { DoppioError, invalid } from '../../shared/errors.ts';
import type { Registry } from '../../shared/model/registry.ts';
import type { State } from '../../shared/model/state.ts';
import type { DocumentModel } from '../../shared/model/types.ts';
import { ignore, type MaybePromise } from '../../shared/util/maybe.ts';
import { quote } from '../../shared/util/names.ts';
import { unref } from '../../shared/util/timers.ts';
import { Elsewhere, Owners } from '../cluster/elsewhere.ts';
import { Standby } from '../cluster/standby.ts';
import type { DocumentSource, ServerOptions } from '../options.ts';
import { Keeper, type Loaded } from '../store/keeper.ts';
import type { Cluster } from '../store/store.ts';
import type { Limits } from './limits.ts';
import type { LogEntry } from './log.ts';
import { OwnedWork } from './owned-work.ts';
import { ServedDocument } from './served-document.ts';
import type { Sessions } from './sessions.ts';

export interface CustodyOwner {
  readonly options: ServerOptions;
  readonly registry: Registry;
  readonly limits: Limits;
  readonly sessions: Sessions;
  log(entry: LogEntry): void;
}

/** Which documents this process serves: takes them up, from the store if there is one, and lets them go. */
export class Custody {
  readonly served = new Map<string, ServedDocument>();
  readonly keeper: Keeper | undefined;
  /** Told when a document stops being served, and why. */
  readonly stopListeners = new Set<(document: ServedDocument, reason: DoppioError) => void>();
  /** Where other nodes reach this one. */
  address: string | undefined;
  isStarted = false;
  /** The roots that the application has handed over. In a cluster, those that are not served stand by. */
  protected readonly given = new Map<string, State>();
  protected readonly source: DocumentSource | undefined;
  protected cluster: Cluster | undefined;
  private readonly host: CustodyOwner;
  private readonly work: OwnedWork;
  /** By id: an opening or removal under way. Each waits for the one before. */
  private readonly transitions = new Map<string, Promise<unknown>>();
  private owners: Owners | undefined;
  private starting: Promise<void> | undefined;
  private sweeper: ReturnType<typeof setInterval> | undefined;
  /** Writes that wait for a setter. Which document they are for is not known, so they keep all loaded. */
  private slowWrites = 0;
  private standby: Standby | undefined;
  private isClosed = false;

  constructor(host: CustodyOwner) {
    const { documents, store, advertise } = host.options;
    this.host = host;
    this.work = new OwnedWork(host);
    this.address = advertise?.replace(/\/$/, '');
    this.source = Array.isArray(documents) ? undefined : checkSource(documents);
    this.keeper =
      store &&
      new Keeper(store, {
        registry: host.registry,
        log: (entry) => host.log(entry),
        lost: (id) =>
          this.stop(this.served.get(id), new DoppioError('UNAVAILABLE', 'The document has moved to another node.')),
        certaintyChanged: (isSure) =>
          this.served.forEach((document) => void (isSure ? this.work.begin(document) : this.work.end(document))),
        beaten: () => {
          host.sessions.shared?.push();
          if (this.isStarted) void this.standby?.check();
        },
      });
    const uuids = new Set<string>();
    const checked = (Array.isArray(documents) ? documents : []).map((document) => this.register(document, uuids));
    if (!this.keeper) for (const document of checked) this.serve(document);
  }

  /** Opens the store and loads the given documents. Nothing is written until all of them are known to fit. */
  start(): Promise<void> {
    this.starting ??= this.startStore().catch(async (error: unknown) => {
      // Its locks would keep every other process from the documents.
      await this.stopAll();
      throw error;
    });
    return this.starting;
  }

  async add(document: unknown): Promise<void> {
    await this.start();
    const { id } = this.register(document);
    try {
      await this.open(id);
    } catch (error) {
      if (error instanceof Elsewhere) return;
      this.given.delete(id);
      throw error;
    }
  }

  async remove(id: string, erase: boolean): Promise<void> {
    await this.start();
    if (erase) await this.open(id);
    await this.inTurn(id, async () => {
      const document = this.served.get(id);
      if (!document && !this.given.has(id) && !this.source)
        throw new DoppioError('NOT_FOUND', `There is no document ${quote(id)}.`);
      if (document) await this.keeper?.committer.flush();
      this.given.delete(id);
      if (document) await this.letGo(document, erase);
    });
  }

  isTaken(uuid: string): boolean {
    for (const { tree } of this.served.values()) if (tree.index.has(uuid)) return true;
    return false;
  }

  /** Keeps an object's document loaded, or without an object all of them, until `work` is done. */
  whileBusy<T>(state: State | undefined, work: MaybePromise<T>): MaybePromise<T> {
    if (!this.keeper || !(work instanceof Promise)) return work;
    const document = state?.tree && this.served.get((state.tree.root.object as unknown as DocumentModel).id);
    const count = (step: number): void => {
      if (document) document.callsUnderWay += step;
      else this.slowWrites += step;
    };
    count(1);
    return work.finally(() => {
      settle();
      count(-1);
    });
  }

  /** For a server that learns its address after it has started. */
  advertise(address: string): void {
    if (this.address !== undefined) return;
    this.address = address;
    void this.start()
      .then(() => this.cluster?.advertise(address))
      .catch(ignore);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.standby?.stop();
    clearInterval(this.sweeper);
    if (this.keeper) await Promise.allSettled([this.starting, ...this.transitions.values()]);
    await this.stopAll();
  }

  protected async open(id: string): Promise<ServedDocument | undefined> {
    await this.start();
    const document =
      (this.transitions.has(id) ? undefined : this.served.get(id)) ??
      (await this.inTurn(id, async () => this.served.get(id) ?? this.takeUp(id)));
    if (document) document.isUsed = true;
    return document;
  }

  private async stopAll(): Promise<void> {
    const reason = new DoppioError('UNAVAILABLE', 'The server is shutting down.');
    for (const document of this.served.values()) this.work.end(document);
    if (this.keeper) await this.keeper.close();
    for (const document of [...this.served.values()]) this.stop(document, reason);
  }

  private async startStore(): Promise<void> {
    const { keeper, host } = this;
    if (!keeper) return;
    await keeper.open();
    this.cluster = keeper.database.cluster;
    if (this.cluster) {
      this.owners = new Owners(this.cluster);
      this.standby = new Standby(this.cluster, {
        waiting: () => [...this.given.keys()].filter((id) => !this.served.has(id) && !this.transitions.has(id)),
        takeOver: (id) => this.open(id),
        log: (entry) => host.log(entry),
      });
      host.sessions.share(this.cluster);
    }
    const loaded: [ServedDocument, Loaded][] = [];
    for (const [id, root] of this.given) {
      const document = new ServedDocument(root.object, host.registry);
      if (!(await keeper.acquire(id, this.address))) loaded.push([document, await keeper.load(document)]);
    }
    for (const [{ id }, stored] of loaded) await keeper.restoreDevices(id, stored);
    for (const [document, stored] of loaded) {
      if (await keeper.holds(document.id)) this.serve(document, stored);
      else await keeper.release(document.id);
    }
    await keeper.committer.flush().catch((cause: unknown) => {
      throw new DoppioError(
        'UNAVAILABLE',
        `Nothing can be written to ${keeper.database.name}: ${keeper.committer.trouble}`,
        { cause },
      );
    });
    this.isStarted = true;
    if (this.source && !this.isClosed)
      this.sweeper = unref(setInterval(() => this.unloadIdle(), Math.min(host.limits.idleMs, 2 ** 30)));
  }

  private register(given: unknown, uuids = new Set<string>()): ServedDocument {
    const document = new ServedDocument(given, this.host.registry);
    const { id, root } = document;
    if (this.given.has(id) || this.served.has(id)) {
      throw new DoppioError(
        'CONFLICT',
        `Two documents have the id ${quote(id)}. Give each its own: new ${root.info.keyword}({ id }).`,
      );
    }
    // With a store, a document that is added later is checked once it has its stored uuids.
    if (!this.keeper || !this.isStarted) this.refuseTwins(document, uuids);
    this.keeper?.noteFirstState(root);
    this.given.set(id, root);
    return document;
  }

  private refuseTwins({ id, tree }: ServedDocument, uuids = new Set<string>()): void {
    const twin = [...tree.index.keys()].find((uuid) => this.isTaken(uuid) || uuids.size === uuids.add(uuid).size);
    if (twin)
      throw new DoppioError(
        'CONFLICT',
        `The document ${quote(id)} shares the uuid ${twin} with another. Serve a clone() of it.`,
      );
  }

  private async takeUp(id: string): Promise<ServedDocument | undefined> {
    const { keeper, owners } = this;
    if (this.isClosed) throw new DoppioError('UNAVAILABLE', 'The server is shutting down.');
    // Asked first, so that the application does not build a document for every request that is only passed on.
    const current = this.given.has(id)
      ? undefined
      : await keeper?.ask(async ({ cluster }) => (await cluster?.owners())?.get(id));
    if (current && owners && current.address !== this.address) throw new Elsewhere(id, current, owners);
    const root = this.given.get(id)?.object ?? (await this.source?.open(id));
    if (!root) return undefined;
    const document = new ServedDocument(root, this.host.registry);
    if (document.id !== id)
      throw new DoppioError(
        'FAILED',
        `documents.open(${quote(id)}) returned a document with the id ${quote(document.id)}.`,
      );
    if (!keeper) {
      this.refuseTwins(document);
      return this.serve(document);
    }
    const owner = await keeper.acquire(id, this.address);
    if (owner) throw new Elsewhere(id, owner, owners as Owners);
    try {
      const stored = await keeper.load(document);
      this.refuseTwins(document);
      await keeper.restoreDevices(id, stored);
      if (!(await keeper.holds(id)))
        throw new DoppioError('UNAVAILABLE', `The document ${quote(id)} was lost while it was being loaded.`);
      this.serve(document, stored);
    } catch (error) {
      await keeper.release(id);
      throw error;
    }
    // Its uuids are about to be handed out, and must be the ones that last.
    await keeper.committer.flush().catch(ignore);
    return this.served.get(id);
  }

  private serve(document: ServedDocument, stored?: Loaded): ServedDocument {
    if (stored) this.keeper?.record(document, stored);
    this.served.set(document.id, document);
    document.start();
    this.work.begin(document);
    return document;
  }

  private stop(document: ServedDocument | undefined, reason: DoppioError): void {
    if (!document || !this.served.delete(document.id)) return;
    this.keeper?.stopRecording(document, () => document.callsUnderWay + this.slowWrites > 0);
    this.work.end(document);
    for (const listener of this.stopListeners) listener(document, reason);
    document.stop(reason);
  }

  /** Stops serving a document, once its last changes are stored. */
  private async letGo(document: ServedDocument, erase: boolean): Promise<void> {
    const { keeper } = this;
    this.work.end(document);
    try {
      // A few times at most, since something may be changing it all the while.
      for (let tries = 0; tries < 3 && keeper?.isDirty(document); tries++) await keeper.committer.flush();
      if (keeper?.isDirty(document)) keeper.committer.losses++;
    } catch (error) {
      this.work.begin(document);
      throw error;
    }
    this.stop(document, new DoppioError('NOT_FOUND', `The document ${quote(document.id)} is no longer served.`));
    await keeper?.committer.flush().catch(ignore);
    if (erase) await keeper?.erase(document.id);
    await keeper?.release(document.id);
  }

  /** Unloads the documents from the source that nobody has used since the last time. */
  private unloadIdle(): void {
    for (const document of this.served.values()) {
      const isIdle = (): boolean =>
        !document.isUsed && !document.isWatched && document.callsUnderWay + this.slowWrites === 0;
      if (this.given.has(document.id) || this.transitions.has(document.id)) continue;
      if (isIdle())
        void this.inTurn(document.id, () =>
          this.keeper?.committer.flush().then(() => (isIdle() ? this.letGo(document, false) : undefined)),
        ).catch(ignore);
      else document.isUsed = document.isWatched;
    }
  }

  private inTurn<T>(id: string, work: () => T | Promise<T>): Promise<T> {
    const result = (this.transitions.get(id) ?? Promise.resolve()).then(work);
    const turn: Promise<unknown> = result
      .catch(ignore)
      .then(() => this.transitions.get(id) === turn && this.transitions.delete(id));
    this.transitions.set(id, turn);
    return result;
  }
}

function checkSource(documents: unknown): DocumentSource {
  const source = documents as DocumentSource | undefined;
  if (typeof source?.list === 'function' && typeof source.open === 'function') return source;
  throw invalid('documents must be an array of documents, or { list, open } for documents that are opened on demand.');
}
