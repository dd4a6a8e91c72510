/**
 * Solves A x = b for a symmetric, positive definite A, of which only the lower triangle is read (Cholesky).
 * Null if A is not positive definite.
 */
export function solve(matrix: Float64Array, vector: ArrayLike<number>): Float64Array | null {
  const size = vector.length;
  const lower = matrix.slice();
  const x = Float64Array.from(vector);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = lower[i * size + j]!;
      for (let k = 0; k < j; k++) rest -= lower[i * size + k]! * lower[j * size + k]!;
      if (i === j && !(rest > 0)) return null;
      lower[i * size + j] = i === j ? Math.sqrt(rest) : rest / lower[j * size + j]!;
    }
    for (let k = 0; k < i; k++) x[i]! -= lower[i * size + k]! * x[k]!;
    x[i]! /= lower[i * size + i]!;
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) x[i]! -= lower[k * size + i]! * x[k]!;
    x[i]! /= lower[i * size + i]!;
  }
  return x;
}

/** Adds `weight` times row · rowᵀ to the lower triangle of a matrix. */
export function addOuterProduct(matrix: Float64Array, row: ArrayLike<number>, weight: number): void {
  const size = row.length;
  for (let i = 0; i < size; i++) {
    const scale = weight * row[i]!;
    for (let j = 0, at = i * size; j <= i; j++, at++) matrix[at]! += scale * row[j]!;
  }
}
