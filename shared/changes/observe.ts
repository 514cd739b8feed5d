import { invalid } from '../errors.ts';
import { stateOf } from '../model/state.ts';
import type { Model } from '../model/types.ts';
import { journal, settleWithoutRemoving } from './journal.ts';
import type { ObservedChange, Observer } from './observers.ts';

/** Options of `observe`. */
export interface ObserveOptions {
  /** Also report changes to every object below. Default: `false`. */
  deep?: boolean;
  /** Also report when `health` changes for a field. Default: `false`. */
  health?: boolean;
}

/** Calls `listener` once per tick with that tick's changes. Returns the function that stops it. */
export function observe(
  object: Model,
  listener: (changes: ObservedChange[]) => void,
  options: ObserveOptions = {},
): () => void {
  const state = stateOf(object);
  if (typeof listener !== 'function') throw invalid('observe needs a function as its second argument.');
  // What happened before now is not this observer's news.
  settleWithoutRemoving();
  const observer: Observer = { listener, deep: options.deep ?? false, health: options.health ?? false, queue: [] };
  state.observers ??= new Set();
  state.observers.add(observer);
  journal.observerCount++;
  return () => {
    if (state.observers?.delete(observer)) journal.observerCount--;
    journal.due.delete(observer);
  };
}
