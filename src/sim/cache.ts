/** Keeps the values most lately made. Every signal of a scene, and every receiver, shares them. */
export function createCache<T>(size: number): (key: string, make: () => T) => T {
  const values = new Map<string, T>();
  return (key, make) => {
    let value = values.get(key);
    if (value === undefined) {
      value = make();
      values.set(key, value);
      if (values.size > size) values.delete(values.keys().next().value!);
    }
    return value;
  };
}
