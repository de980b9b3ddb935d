import { bisect } from './bisect.js';

/** Coefficients, the constant first. */
type Polynomial = readonly number[];

const SMALLEST_ROOT = 1e-100;
const LARGEST_ROOT = 1e100;

/** The product of 1 + slope × x over the slopes. */
export function productOfLines(slopes: readonly number[]): Polynomial {
  return slopes.reduce<Polynomial>(
    (product, slope) => [...product, 0].map((term, power) => term + slope * (product[power - 1] ?? 0)),
    [1],
  );
}

/** Every x > 0 at which the sign changes, ascending. Between two turning points there is at most one. */
export function signChanges(polynomial: Polynomial): number[] {
  if (polynomial.length < 2) return [];
  const positive = (x: number) => polynomial.reduceRight((sum, term) => sum * x + term) > 0;
  const derivative = polynomial.slice(1).map((term, power) => term * (power + 1));
  const ends = [SMALLEST_ROOT, ...signChanges(derivative), LARGEST_ROOT];
  return ends.slice(1).flatMap((high, i) => {
    const low = ends[i]!;
    const sign = positive(high);
    return positive(low) === sign ? [] : bisect(low, high, (x) => positive(x) === sign);
  });
}
