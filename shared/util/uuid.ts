const UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/i;

export function isUuid(value: unknown): value is string {
  return typeof value === 'string' && UUID.test(value);
}

export function newUuid(): string {
  if (crypto.randomUUID) return crypto.randomUUID();
  // Browsers withhold randomUUID from plain-HTTP pages, which is how most devices are reached.
  const digits = crypto.getRandomValues(new Uint8Array(36));
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (place, at: number) => {
    const digit = (digits[at] as number) & 15;
    return (place === 'x' ? digit : 8 + (digit & 3)).toString(16);
  });
}
