import { settle } from '../../shared/changes/journal.ts';
import { DoppioError, messageOf } from '../../shared/errors.ts';
import type { Registry } from '../../shared/model/registry.ts';
import type { State } from '../../shared/model/state.ts';
import { ignore } from '../../shared/util/maybe.ts';
import { quote } from '../../shared/util/names.ts';
import { Lease } from '../cluster/lease.ts';
import type { LogEntry } from '../host/log.ts';
import type { ServedDocument } from '../host/served-document.ts';
import { Committer } from './committer.ts';
import { FirstState } from './first-state.ts';
import { Recorder } from './recorder.ts';
import { type Restoration, restore } from './restore.ts';
import { assemble } from './rows.ts';
import type { Database, Owner, Row, Store } from './store.ts';

export interface KeeperOwner {
  readonly registry: Registry;
  log(entry: LogEntry): void;
  /** The document has another owner. */
  lost(id: string): void;
  /** This process has become sure, or unsure, that it owns its documents. */
  certaintyChanged(isSure: boolean): void;
  /** The store has answered a heartbeat. */
  beaten(): void;
}

/** A document whose stored state is in memory, and of which nothing has been written yet. */
export interface Loaded {
  rows: Row[];
  restorations: Restoration[];
}

/** A host's side of its store: loads documents, and has their changes written. */
export class Keeper {
  readonly committer: Committer;
  private readonly store: Store;
  private readonly owner: KeeperOwner;
  private readonly firstStates = new WeakMap<State, FirstState>();
  private readonly recorders = new Map<ServedDocument, Recorder>();
  private opened: Database | undefined;
  private lease: Lease | undefined;

  constructor(store: Store, owner: KeeperOwner) {
    if (typeof store?.['~open'] !== 'function')
      throw new DoppioError('INVALID', 'store must be what sqliteStore or postgresStore returns.');
    this.store = store;
    this.owner = owner;
    const lost = (id: string): void => this.lose(id);
    this.committer = new Committer(
      { commit: (batches) => this.database.commit(batches), lost, log: (entry) => owner.log(entry) },
      () => this.lease?.doubt,
    );
  }

  get database(): Database {
    if (!this.opened) throw new DoppioError('UNAVAILABLE', 'The store is not open.');
    return this.opened;
  }

  async open(): Promise<void> {
    try {
      this.opened = (await this.store['~open']()) as Database;
    } catch (error) {
      throw new DoppioError('UNAVAILABLE', messageOf(error), { cause: error });
    }
    const { cluster } = this.opened;
    if (!cluster) return;
    this.lease = new Lease(cluster, {
      lost: (id) => this.lose(id),
      beaten: () => this.owner.beaten(),
      certaintyChanged: (doubt) => {
        this.owner.log({
          level: 'warn',
          message: doubt ? `The store is away, so commands are refused: ${doubt}` : 'The store is back.',
        });
        if (doubt) this.committer.giveUpWaiting();
        this.owner.certaintyChanged(doubt === undefined);
      },
    });
  }

  /** Notes what a document is like before anything is loaded into it. */
  noteFirstState(root: State): FirstState {
    const firstState = this.firstStates.get(root) ?? new FirstState(root);
    this.firstStates.set(root, firstState);
    return firstState;
  }

  /** Runs a request to the store, whose failure is the store's and not the caller's. */
  async ask<T>(request: (database: Database) => Promise<T>): Promise<T> {
    try {
      return await request(this.database);
    } catch (error) {
      throw new DoppioError('UNAVAILABLE', `The store did not answer: ${messageOf(error)}`, { cause: error });
    }
  }

  acquire(id: string, address: string | undefined): Promise<Owner | undefined> {
    return this.ask((database) => database.acquire(id, address));
  }

  async load({ id, root, tree }: ServedDocument): Promise<Loaded> {
    const firstState = this.noteFirstState(root);
    const rows = await this.ask((database) => database.load(id));
    if (rows.length === 0) return { rows, restorations: [] };
    const where = `The document ${quote(id)} in ${this.database.name}`;
    let json: ReturnType<typeof assemble>;
    try {
      json = assemble(rows);
    } catch (error) {
      throw new DoppioError('CONFLICT', `${where} is damaged: ${messageOf(error)}. It was left untouched.`, {
        cause: error,
      });
    }
    try {
      return {
        rows,
        restorations: restore(root, json, firstState.match(rows, tree.index.values()), this.owner.registry),
      };
    } catch (error) {
      throw new DoppioError(
        'CONFLICT',
        `${where} does not fit the model, and was left untouched. ${messageOf(error)}`,
        { cause: error },
      );
    }
  }

  /** Gives bound setters the stored values that they asked for. One that fails leaves what the device has. */
  async restoreDevices({ restorations }: Loaded): Promise<void> {
    for (const { state, field, value } of restorations) {
      try {
        await state.bindings?.get(field)?.write(value);
      } catch (error) {
        this.owner.log({ level: 'error', message: `The stored value of ${field.label} could not be restored.`, error });
      }
    }
  }

  record(document: ServedDocument, { rows }: Loaded): void {
    settle();
    const recorder = new Recorder(document, this.noteFirstState(document.root), rows, this.committer);
    this.recorders.set(document, recorder);
    document.followers.add(recorder);
    if (recorder.isDirty) this.committer.dirtied(recorder);
  }

  stopRecording(document: ServedDocument): void {
    const recorder = this.recorders.get(document);
    if (!recorder) return;
    this.recorders.delete(document);
    document.followers.delete(recorder);
    this.committer.forget(recorder);
  }

  isDirty(document: ServedDocument): boolean {
    settle();
    return this.recorders.get(document)?.isDirty ?? false;
  }

  release(id: string): Promise<void> {
    // A lock that cannot be released has gone with its connection.
    return this.database.release(id).catch(ignore);
  }

  async erase(id: string): Promise<void> {
    await this.ask(async (database) =>
      database.commit([{ id, put: [], remove: (await database.load(id)).map((row) => row.uuid) }]),
    );
  }

  async close(): Promise<void> {
    if (!this.opened) return;
    await this.committer.close();
    this.lease?.stop();
    await this.opened.close();
  }

  private lose(id: string): void {
    this.committer.losses++;
    this.owner.lost(id);
  }
}
