export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) cached(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function cached<K, V>(cache: Map<K, V>, key: K, make: () => V): V {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as V;
}

/** For optional lists in a report, which are left out when they are empty. */
export function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Makes each name unique among those it has handed out, by a number at its end. */
export function uniqueNames(separator: string, reserved: readonly string[] = []): (name: string) => string {
  const taken = new Set(reserved);
  return (name) => {
    let candidate = name;
    for (let number = 2; taken.has(candidate); number++) candidate = `${name}${separator}${number}`;
    taken.add(candidate);
    return candidate;
  };
}

/**
 * `{ ...first, ...second }`, for objects of which there is one for each app. On Node 20, a copy that starts as the spread
 * of another object and then gains a key gets a hidden class of its own, which takes several times its size.
 */
export function joined<A extends object, B extends object>(
  first: A | undefined,
  second: B,
): Omit<A, keyof B> & B {
  return { ...{}, ...first, ...second } as Omit<A, keyof B> & B;
}

/** As `Promise.all` over a map, but with at most `atOnce` items under way. */
export async function mapInTurns<T, R>(
  items: readonly T[],
  atOnce: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, worker));
  return results;
}

export function inChunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
