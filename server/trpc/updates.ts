import type { ClassInfo } from '../../shared/model/class-info.ts';
import type { DataField } from '../../shared/model/members.ts';
import type { Registry } from '../../shared/model/registry.ts';
import type { Dictionary } from '../../shared/util/records.ts';
import type { EventMessage, Patch, PatchItem, Snapshot, WireObject } from '../../shared/wire/messages.ts';
import { decoded } from './outgoing.ts';

export type ViewMessage = Snapshot | Patch | EventMessage;

export interface Identity {
  uuid: string;
  info: ClassInfo;
}

/** Turns the messages of a view, which have keywords and JSON, into updates with names and decoded values. */
export class UpdateWriter {
  private readonly registry: Registry;
  private readonly identify: (address: string) => Identity;

  constructor(registry: Registry, identify: (address: string) => Identity) {
    this.registry = registry;
    this.identify = identify;
  }

  write(message: ViewMessage): Dictionary {
    if (message.op === 'snapshot') {
      const faults: Dictionary[] = [];
      return { type: 'snapshot', document: this.object(message.object, faults), faults };
    }
    if (message.op === 'patch') return { type: 'patch', changes: message.items.flatMap((item) => this.changes(item)) };
    const owner = this.identify(message.object);
    const { name, type } = owner.info.addressed('event', message.event);
    return { ...at('event', owner, name), payload: type && decoded(type, message.payload) };
  }

  private changes(item: PatchItem): Dictionary[] {
    if (item[0] === 'remove') return [{ type: 'remove', child: item[1] }];
    const owner = this.identify(item[1]);
    const field = owner.info.addressed('field', item[2]);
    const change = at(item[0], owner, field.name);
    if (item[0] === 'set') return [{ ...change, value: decoded((field as DataField).type, item[3]) }];
    if (item[0] === 'health') return [{ ...change, error: item[3] }];
    const faults: Dictionary[] = [];
    const child = item[0] === 'insert' ? this.object(item[4], faults) : item[4];
    return [{ ...change, after: item[3] === 'start' ? null : item[3], child }, ...faults];
  }

  private object(json: WireObject, faults: Dictionary[]): Dictionary {
    const { keyword, uuid, $withheld = [], $faults = {} } = json;
    const info = this.registry.classes.get(keyword) as ClassInfo;
    const data: Dictionary = { keyword, uuid };
    for (const field of info.fields) {
      if (!field.readable || $withheld.includes(field.keyword)) continue;
      const given = json[field.keyword];
      if (field.kind === 'children') data[field.name] = (given as WireObject[]).map((one) => this.object(one, faults));
      else if (field.kind !== 'field') data[field.name] = given ? this.object(given as WireObject, faults) : null;
      else if (given !== undefined) data[field.name] = decoded(field.type, given);
      if (Object.hasOwn($faults, field.keyword))
        faults.push({ ...at('health', { uuid, info }, field.name), error: $faults[field.keyword] });
    }
    return data;
  }
}

function at(type: string, { uuid, info }: Identity, member: string): Dictionary {
  return { type, keyword: info.keyword, uuid, member };
}
