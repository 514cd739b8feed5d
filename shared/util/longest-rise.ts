/** A longest subsequence of `items` whose ranks rise. */
export function longestRise<T>(items: T[], rankOf: (item: T) => number): T[] {
  const ranks = items.map(rankOf);
  // ends[n] is the item that ends the best rise of length n + 1 so far.
  const ends: number[] = [];
  const before: (number | undefined)[] = [];
  ranks.forEach((rank, at) => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ranks[ends[middle] as number] as number) < rank) low = middle + 1;
      else high = middle;
    }
    before[at] = ends[low - 1];
    ends[low] = at;
  });
  const rise: T[] = [];
  for (let at = ends.at(-1); at !== undefined; at = before[at]) rise.push(items[at] as T);
  return rise.reverse();
}
