/** A Gaussian belief about a few numbers. Plain arrays, so that it can be saved as JSON. */
export interface Belief {
  mean: number[];
  covariance: number[][];
}

/** The covariance of independent errors with these standard deviations. */
export function independent(deviations: readonly number[]): Belief['covariance'] {
  return deviations.map((sd, i) => deviations.map((_, j) => (i === j ? sd * sd : 0)));
}

function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}

/** The covariance's time update: P ← F P Fᵀ + diag(noise). The caller moves the mean, which may be nonlinear. */
export function propagate(belief: Belief, jacobian: readonly number[][], noise: readonly number[]): void {
  const half = jacobian.map((row) => belief.covariance.map((column) => dot(row, column)));
  belief.covariance = half.map((row, i) =>
    jacobian.map((other, j) => dot(row, other) + (i === j ? noise[i]! : 0)),
  );
}

/** The measurement update, for one measurement of weights · state. */
export function correct(
  belief: Belief,
  weights: readonly number[],
  measured: number,
  variance: number,
): void {
  const spread = belief.covariance.map((row) => dot(row, weights));
  const total = dot(spread, weights) + variance;
  const surprise = measured - dot(weights, belief.mean);
  belief.mean = belief.mean.map((value, i) => value + (spread[i]! / total) * surprise);
  belief.covariance = belief.covariance.map((row, i) =>
    row.map((c, j) => c - (spread[i]! * spread[j]!) / total),
  );
}
