import { isStored } from '../../shared/json/serialise.ts';
import { writeJson } from '../../shared/json/text.ts';
import type { ClassInfo } from '../../shared/model/class-info.ts';
import type { State } from '../../shared/model/state.ts';
import { hashOf } from './rows.ts';
import type { Row } from './store.ts';

/**
 * The objects that a document was given with. They have new uuids at each start, and may have bindings, so each gets an
 * origin by which its stored self finds it again wherever clients have moved it: its class, its values and its path.
 */
export class FirstState {
  private readonly origins = new Map<State, string>();

  constructor(root: State) {
    const paths = new Map([[root, '']]);
    for (const [state, path] of paths) {
      if (state !== root) this.origins.set(state, `${state.info.keyword} ${hashOf(valuesOf(state))} ${hashOf(path)}`);
      for (const field of state.info.childFields) {
        if (isStored(field))
          for (const [at, child] of state.listOf(field).states().entries())
            paths.set(child, `${path}/${field.keyword}/${at}`);
      }
    }
  }

  originOf(state: State): string | undefined {
    return this.origins.get(state);
  }

  /** The instance for each stored object that has one, by uuid. */
  match(rows: Row[], present: Iterable<State>): Map<string, State> {
    const stored = new Set(rows.map((row) => row.uuid));
    const matches = new Map([...present].flatMap((state) => (stored.has(state.uuid) ? [[state.uuid, state]] : [])));
    const taken = new Set(matches.values());
    // The program may have been edited since. An object is known by its values if those are its alone, and else by its path.
    const keys = [
      (origin: string) => origin,
      (origin: string) => origin.replace(/ \S+$/, ''),
      (origin: string) => origin.replace(/ \S+( \S+)$/, '$1'),
    ];
    for (const keyOf of keys) {
      const instances = unique(
        [...this.origins].flatMap(([state, origin]) => (taken.has(state) ? [] : [[keyOf(origin), state]])),
      );
      const wanted = unique(
        rows.flatMap(({ uuid, origin }) => (origin === null || matches.has(uuid) ? [] : [[keyOf(origin), uuid]])),
      );
      for (const [key, uuid] of wanted) {
        const state = instances.get(key);
        if (state) taken.add(matches.set(uuid, state).get(uuid) as State);
      }
    }
    return matches;
  }
}

function valuesOf(state: State): string {
  const { fields }: ClassInfo = state.info;
  return writeJson(
    fields.map((field) =>
      field.kind === 'field' && isStored(field) && !state.bindings?.has(field)
        ? field.type.toJson(state.values[field.slot])
        : 0,
    ),
  );
}

/** Those entries whose key occurs once. */
function unique<T>(entries: [string, T][]): Map<string, T> {
  const counts = new Map<string, number>();
  for (const [key] of entries) counts.set(key, (counts.get(key) ?? 0) + 1);
  return new Map(entries.filter(([key]) => counts.get(key) === 1));
}
