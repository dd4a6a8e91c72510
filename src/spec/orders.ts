/** Ascending harmonic orders as words: `3 to 10` if three or more run unbroken, otherwise `2, 7, 8`. */
export function ordersText(orders: readonly number[]): string {
  const unbroken = orders.length > 2 && orders.every((order, i) => order - i === orders[0]);
  return unbroken ? `${orders[0]} to ${orders.at(-1)}` : orders.join(", ");
}
