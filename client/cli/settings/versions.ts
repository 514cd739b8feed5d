import type { State } from '../../../shared/model/state.ts';
import type { DocumentModel } from '../../../shared/model/types.ts';
import { isPlainObject } from '../../../shared/util/records.ts';
import type { Device } from '../device.ts';

/** By keyword, the `$version` of the classes that have one. */
export type Versions = Map<string, number>;

/** Schemas do not give a class's version, so it is taken from the objects that the document has now. */
export async function versionsIn({ rest, isCaffa }: Device, { root }: State): Promise<Versions> {
  const versions: Versions = new Map();
  if (isCaffa) return versions;
  const { id } = root.object as unknown as DocumentModel;
  const pending = [await rest.json<unknown>(`documents/${encodeURIComponent(id)}`)];
  for (const json of pending) {
    if (typeof json !== 'object' || json === null) continue;
    if (isPlainObject(json) && typeof json.keyword === 'string' && typeof json.$version === 'number')
      versions.set(json.keyword, json.$version);
    for (const inner of Object.values(json)) pending.push(inner);
  }
  return versions;
}
