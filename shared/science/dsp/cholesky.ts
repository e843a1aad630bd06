import { floats } from './floats.js';

/** Solves A x = b for a symmetric positive definite A, of which the lower triangle is read. NaN if A is not one. */
export function solveSymmetric(matrix: Float64Array, rightSide: Float64Array): Float64Array {
  const size = rightSide.length;
  const lower = lowerFactor(matrix, size);
  const solution = solveLower(lower, rightSide);
  for (let row = size - 1; row >= 0; row--) {
    for (let k = row + 1; k < size; k++) solution[row] -= lower[k * size + row] * solution[k];
    solution[row] /= lower[row * size + row];
  }
  return solution;
}

/** The lower triangle L for which L Lᵀ is the matrix. */
function lowerFactor(matrix: Float64Array, size: number): Float64Array {
  const lower = floats(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let value = matrix[row * size + column];
      for (let k = 0; k < column; k++) value -= lower[row * size + k] * lower[column * size + k];
      lower[row * size + column] = row === column ? Math.sqrt(value) : value / lower[column * size + column];
    }
  }
  return lower;
}

function solveLower(lower: Float64Array, rightSide: Float64Array): Float64Array {
  const size = rightSide.length;
  const solution = floats(size);
  for (let row = 0; row < size; row++) {
    let value = rightSide[row];
    for (let k = 0; k < row; k++) value -= lower[row * size + k] * solution[k];
    solution[row] = value / lower[row * size + row];
  }
  return solution;
}
