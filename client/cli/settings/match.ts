import type { DataField } from '../../../shared/model/members.ts';
import type { State } from '../../../shared/model/state.ts';
import { fits, type Settings } from './settings.ts';

/**
 * For each object in a file's list, the device's object that it stands for, if any. That is one whose class fits: with
 * the same uuid, else with the same name, else the next in order.
 */
export function matchChildren(wanted: Settings[], present: State[]): (State | undefined)[] {
  const matches = new Map<Settings, State>();
  const taken = new Set<State>();

  function pairBy(keyOfWanted: (settings: Settings) => unknown, keyOfPresent: (state: State) => unknown): void {
    const queues = new Map<unknown, State[]>();
    for (const state of present.toReversed()) {
      const key = taken.has(state) ? undefined : keyOfPresent(state);
      if (!key) continue;
      const queue = queues.get(key) ?? [];
      queues.set(key, queue);
      queue.push(state);
    }
    for (const settings of wanted) {
      const key = matches.has(settings) ? undefined : keyOfWanted(settings);
      const queue = queues.get(key) ?? [];
      const at = queue.findLastIndex((state) => fits(settings, state));
      if (at < 0) continue;
      const [state] = queue.splice(at, 1) as [State];
      matches.set(settings, state);
      taken.add(state);
    }
  }

  pairBy(
    ({ uuid }) => uuid,
    ({ uuid }) => uuid,
  );
  pairBy(
    (settings) => settings.values.get(nameField(settings) as DataField),
    (state) => state.values[nameField(state)?.slot ?? -1],
  );
  pairBy(
    () => 'any',
    () => 'any',
  );
  return wanted.map((settings) => matches.get(settings));
}

/** The text field that tells siblings apart. Other values are the very settings that may have changed. */
function nameField({ info }: Settings | State): DataField | undefined {
  return info.fields.find(
    (field): field is DataField =>
      field.kind === 'field' && field.type.shape.kind === 'string' && /^(name|id|key|label|title)$/i.test(field.name),
  );
}
