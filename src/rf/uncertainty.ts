/** A value with the bounds that hold the truth at 95 %. */
export interface Estimate {
  value: number;
  low: number;
  high: number;
}

/** One line of an uncertainty budget, in the unit of the reading that it belongs to. */
export interface Term {
  name: string;
  /** 95 % half-width. */
  halfWidth: number;
  /** A bias that may well lie at its bound, so that it is added whole. Its name says so too. */
  whole?: boolean;
}

/** Independent terms add in quadrature, and `whole` ones on top of that. */
export function combine(terms: readonly Term[]): number {
  return Math.hypot(...terms.map((term) => (term.whole ? 0 : term.halfWidth))) + biasOf(terms);
}

/** The sum of the terms that are added whole. */
export const biasOf = (terms: readonly Term[]): number =>
  terms.reduce((sum, term) => sum + (term.whole ? term.halfWidth : 0), 0);

export function estimate(value: number, terms: readonly Term[]): Estimate {
  const halfWidth = combine(terms);
  return { value, low: value - halfWidth, high: value + halfWidth };
}
