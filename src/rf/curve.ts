/** A gain or a loss against frequency: a constant, or a table. */
export interface Curve {
  /** Where a table has values. */
  span?: { fromHz: number; toHz: number };
  /** Null outside the table: a curve is never extrapolated. */
  dbAt(frequencyHz: number): number | null;
}

export const flatCurve = (db: number): Curve => ({ dbAt: () => db });
