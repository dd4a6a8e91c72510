/**
 * Keeps the arrays most lately used. Every signal of a scene, and every receiver, shares them. The stalest is filled
 * afresh, as faulting in new memory costs more than the arithmetic, so a caller must not hold on to one.
 */
export function createCache<T>(size: number, allocate: () => T): (key: string, fill: (array: T) => void) => T {
  const arrays = new Map<string, T>();
  const take = (key: string) => {
    const array = arrays.get(key);
    arrays.delete(key);
    return array;
  };
  return (key, fill) => {
    let array = take(key);
    if (array === undefined) {
      array = arrays.size < size ? allocate() : take(arrays.keys().next().value!)!;
      fill(array);
    }
    arrays.set(key, array);
    return array;
  };
}
