import { store } from '../changes/journal.ts';
import type { DoppioError } from '../errors.ts';
import type { PendingCall } from '../methods/pending.ts';
import type { DataField, Field, MethodMember } from '../model/members.ts';
import type { State } from '../model/state.ts';
import type { CallOptions } from '../model/types.ts';
import type { ChildList } from '../tree/child-list.ts';
import type { Splice } from '../tree/splice.ts';
import type { MaybePromise } from '../util/maybe.ts';

/** How a field gets and keeps its value. Values that reach an accessor are checked and frozen. */
export interface Accessor {
  /** The value as it is known now. */
  get(state: State, field: DataField): unknown;
  /** The value, from its source. */
  read(state: State, field: DataField): MaybePromise<unknown>;
  /** Throws if the field cannot be written through this accessor. */
  checkWritable(state: State, field: DataField): void;
  /** An assignment, which nobody waits for. */
  set(state: State, field: DataField, value: unknown): void;
}

/** The accessor of objects that live on a server. It also carries their child lists and methods. */
export interface Remote extends Accessor {
  /** The replica that the object belongs, or belonged, to. */
  readonly home: Remote;
  read(state: State, field: Field): Promise<unknown>;
  /** Throws if the list cannot be changed. */
  checkList(list: ChildList): void;
  /** The list is about to be assigned whole. */
  replacing(list: ChildList): void;
  write(state: State, values: Map<DataField, unknown>, splices: Splice[]): Promise<void>;
  call(receiver: State | PendingCall, method: MethodMember, args: unknown, options: CallOptions): PendingCall;
  /** Why no value is being kept current, if none is. */
  outage(): DoppioError | undefined;
}

const direct: Accessor = {
  get: (state, field) => state.values[field.slot],
  read: (state, field) => state.values[field.slot],
  checkWritable() {},
  set: store,
};

export function accessorOf(state: State, field: DataField): Accessor {
  return state.remote ?? state.bindings?.get(field) ?? direct;
}
