type Keys<Wanted, Present> = [ofWanted: (wanted: Wanted) => unknown, ofPresent: (present: Present) => unknown];

/** For each wanted item, the first free one that fits and shares a key with it: by each key in turn, and then by order. */
export function pairUp<Wanted, Present>(
  wanted: readonly Wanted[],
  present: readonly Present[],
  keys: Keys<Wanted, Present>[],
  fits: (wanted: Wanted, present: Present) => boolean,
): (Present | undefined)[] {
  const partners: (Present | undefined)[] = wanted.map(() => undefined);
  const free = new Set(present);
  const inOrder: Keys<Wanted, Present> = [() => true, () => true];
  for (const [ofWanted, ofPresent] of [...keys, inOrder]) {
    // Last first, so that the usual match is taken from the cheap end.
    const queues = new Map<unknown, Present[]>();
    for (const item of [...free].reverse()) {
      const key = ofPresent(item);
      if (key && !queues.get(key)?.push(item)) queues.set(key, [item]);
    }
    for (const [at, item] of wanted.entries()) {
      const queue = partners[at] ? [] : (queues.get(ofWanted(item)) ?? []);
      const found = queue.findLastIndex((candidate) => fits(item, candidate));
      if (found < 0) continue;
      const [partner] = queue.splice(found, 1) as [Present];
      partners[at] = partner;
      free.delete(partner);
    }
  }
  return partners;
}
