import { isPlainObject, mapValues } from '../util/records.ts';

function refuse(): never {
  throw new TypeError('A field value is read-only. Assign a new value to the field instead.');
}

function refusing(methods: string[]): PropertyDescriptorMap {
  return Object.fromEntries(methods.map((method) => [method, { value: refuse }]));
}

// Object.freeze does not reach what these classes hold. Subclassing them would upset strict equality checks.
const MAP_LOCKS = refusing(
  ['set', 'delete', 'clear', 'getOrInsert', 'getOrInsertComputed'].filter((name) => name in Map.prototype),
);
const SET_LOCKS = refusing(['add', 'delete', 'clear']);
const DATE_LOCKS = refusing(Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith('set')));

/** A deep copy that throws when changed. Typed arrays and class instances from a codec cannot be locked. */
export function frozenCopy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  if (isPlainObject(value)) return Object.freeze(mapValues(value, frozenCopy));
  if (value instanceof Date) return lock(new Date(value.getTime()), DATE_LOCKS);
  if (value instanceof Set) return lock(new Set([...value].map(frozenCopy)), SET_LOCKS);
  if (value instanceof Map)
    return lock(new Map([...value].map(([key, item]) => [frozenCopy(key), frozenCopy(item)])), MAP_LOCKS);
  if (value instanceof URL) return new URL(value);
  if (ArrayBuffer.isView(value) && !(value instanceof DataView)) {
    const copy = copyOfTyped(value);
    originals.set(copy, copyOfTyped(value));
    return copy;
  }
  return value;
}

function lock(value: object, locks: PropertyDescriptorMap): object {
  return Object.freeze(Object.defineProperties(value, locks));
}

/** Buffer's own slice shares memory with the original. */
function copyOfTyped(array: ArrayBufferView): ArrayBufferView {
  return Uint8Array.prototype.slice.call(array);
}

const originals = new WeakMap<ArrayBufferView, ArrayBufferView>();

/** A field's typed array as it was assigned. Changing it in place must not make the next assignment look like no change. */
export function asAssigned(array: ArrayBufferView): ArrayBufferView {
  return originals.get(array) ?? array;
}
