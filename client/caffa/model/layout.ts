import { own } from '../../../shared/util/records.ts';
import { type Address, ROOT } from '../../../shared/wire/messages.ts';
import type { Target } from '../rest/api.ts';
import { type CaffaObject, type Catalog, objectsIn } from './catalog.ts';

export interface Located {
  object: CaffaObject;
  /** The field that holds it. The root has none. */
  holder: Target | undefined;
}

/** Where each object of a document is. */
export class Layout {
  readonly root: CaffaObject;
  readonly objects = new Map<string, Located>();
  private readonly catalog: Catalog;

  /** Caffa accepts a uuid twice. Only one such object can be addressed, so later ones are taken out of `root`. */
  constructor(root: CaffaObject, catalog: Catalog) {
    this.root = root;
    this.catalog = catalog;
    this.add(root, undefined);
  }

  find(address: Address): Located | undefined {
    return this.objects.get(address === ROOT ? this.root.uuid : address);
  }

  /** Notes an object and those below it. Returns false if its uuid is taken. */
  add(object: CaffaObject, holder: Target | undefined): boolean {
    if (this.objects.has(object.uuid)) return false;
    this.objects.set(object.uuid, { object, holder });
    for (const [name, { kind }] of this.catalog.fieldsOf(object)) {
      const json = own(object, name);
      if (kind === 'field' || json === undefined) continue;
      const kept = objectsIn(json).filter((child) => this.add(child, { uuid: object.uuid, name }));
      object[name] = kind === 'children' ? kept : kept[0];
    }
    return true;
  }

  /** Whether the object `uuid` is the object `top`, or lies below it. */
  isWithin(uuid: string, top: string): boolean {
    for (let at: string | undefined = uuid; at !== undefined; at = this.objects.get(at)?.holder?.uuid)
      if (at === top) return true;
    return false;
  }
}
