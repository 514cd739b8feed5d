export type Dictionary<T = unknown> = Record<string, T>;

export function isPlainObject(value: unknown): value is Dictionary {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The last test admits plain objects from another realm, such as an iframe or a test runner's sandbox.
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Reads a key that came from outside without reaching anything inherited. */
export function own<T>(record: Readonly<Dictionary<T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Assignment would treat `__proto__` as a request to change the prototype. */
export function setOwn(record: Dictionary, key: string, value: unknown): void {
  if (key !== '__proto__') record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

export function mapValues<T, U>(record: Readonly<Dictionary<T>>, map: (value: T, key: string) => U): Dictionary<U> {
  const mapped: Dictionary<U> = {};
  for (const key of Object.keys(record)) setOwn(mapped, key, map(record[key] as T, key));
  return mapped;
}

export function withoutUndefined<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}
