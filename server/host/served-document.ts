import type { Change } from '../../shared/changes/change.ts';
import { settle } from '../../shared/changes/journal.ts';
import { DoppioError, invalid } from '../../shared/errors.ts';
import type { ClassInfo } from '../../shared/model/class-info.ts';
import type { EventMember } from '../../shared/model/members.ts';
import type { Registry } from '../../shared/model/registry.ts';
import { isInstance, STATE, type State } from '../../shared/model/state.ts';
import type { DocumentModel } from '../../shared/model/types.ts';
import { type Tree, type TreeListener, treeOf } from '../../shared/tree/tree.ts';
import { kindOf, quote } from '../../shared/util/names.ts';
import { ROOT } from '../../shared/wire/messages.ts';
import { Aftermath } from '../store/aftermath.ts';
import type { Access } from './access.ts';

/** What follows a served document: a live view, or a store. */
export interface Follower {
  changed(changes: Change[]): void;
  emitted?(state: State, event: EventMember, payload: unknown): void;
  left?(state: State): void;
  /** An object has a class that the server did not start with. */
  learned?(info: ClassInfo): void;
  /** Only a store has this. Any other follower is someone watching. */
  flush?(): Promise<void>;
  stopped?(reason: DoppioError): void;
}

/** A document while one host serves it. */
export class ServedDocument implements TreeListener {
  readonly id: string;
  readonly root: State;
  readonly tree: Tree;
  readonly followers = new Set<Follower>();
  /** Counts its batches of changes and its events. */
  revision = 0;
  /** Someone has asked for it since idle documents were last looked for. */
  isUsed = true;
  callsUnderWay = 0;
  private readonly registry: Registry;

  constructor(document: unknown, registry: Registry) {
    const root = isInstance(document) ? document[STATE] : undefined;
    if (!root?.info.isDocument) {
      throw invalid(
        `A server serves instances of a documentModel class, and received ${root?.info.keyword ?? kindOf(document)}.`,
      );
    }
    if (root.parent || root.remote)
      throw invalid(`This ${root.info.keyword} is remote or a child of another object, so it cannot be served.`);
    root.info.checkInstance(root.object);
    this.id = (document as DocumentModel).id;
    this.root = root;
    this.registry = registry;
    settle();
    this.tree = treeOf(root);
    for (const state of this.tree.index.values()) this.admit(state);
  }

  get isWatched(): boolean {
    return [...this.followers].some((follower) => !follower.flush);
  }

  start(): void {
    Aftermath.end(this.tree);
    this.tree.listeners.add(this);
    this.tree.countServer(1);
  }

  stop(reason: DoppioError): void {
    if (this.tree.listeners.delete(this)) this.tree.countServer(-1);
    for (const follower of [...this.followers]) follower.stopped?.(reason);
  }

  flush(): Promise<unknown> {
    return Promise.all([...this.followers].map((follower) => follower.flush?.()));
  }

  /** An object that this user can reach. */
  find(address: string, access: Access): State | undefined {
    const state = address === ROOT ? this.root : this.tree.index.get(address);
    return state && access.canReach(state) ? state : undefined;
  }

  locate(address: string, access: Access): State {
    const state = this.find(address, access);
    if (!state) throw noSuchObject(address);
    return state;
  }

  /** Asks the getters that nothing polls, so that a snapshot starts from current values. */
  refreshBindings(): void {
    for (const state of this.tree.bound) for (const binding of state.bindings?.values() ?? []) binding.get();
  }

  admit({ info }: State): void {
    const isNew = !this.registry.classes.has(info.keyword);
    this.registry.learn(info);
    if (isNew) for (const follower of this.followers) follower.learned?.(info);
  }

  left(state: State): void {
    for (const follower of this.followers) follower.left?.(state);
  }

  changed(changes: Change[]): void {
    this.revision++;
    for (const follower of this.followers) follower.changed(changes);
  }

  emitted(state: State, event: EventMember, payload: unknown): void {
    this.revision++;
    for (const follower of this.followers) follower.emitted?.(state, event, payload);
  }
}

export function noSuchObject(uuid: string): DoppioError {
  return new DoppioError('NOT_FOUND', `There is no object ${quote(uuid)}. It may have been removed.`);
}
