import { deviation, mean, range } from 'd3-array';
import { expect, it } from 'vitest';
import { seededRandom } from '../../shared/random.js';
import { binomial } from './binomial.js';

it.each([
  [1, 0.3],
  [5, 0.97],
  [20, 0.1],
  [40, 0.5],
])('gives each outcome of %d trials at %d its exact probability', (trials, chance) => {
  // Evenly spaced draws turn an inversion into its own distribution.
  const draws = 20_000;
  const counts = new Array(trials + 1).fill(0);
  for (let i = 0; i < draws; i++) counts[binomial(trials, chance, () => (i + 0.5) / draws)]++;
  let mass = (1 - chance) ** trials;
  for (let k = 0; k <= trials; k++) {
    expect(Math.abs(counts[k] - draws * mass)).toBeLessThanOrEqual(1.01);
    mass *= ((trials - k) / (k + 1)) * (chance / (1 - chance));
  }
});

it.each([
  [1e8, 0.5],
  [1e8, 1e-8],
  [1e6, 1 - 1e-5],
])('keeps the mean and the spread of %d trials at %d', (trials, chance) => {
  const random = seededRandom(1);
  const draws = range(2000).map(() => binomial(trials, chance, random));
  const spread = Math.sqrt(trials * chance * (1 - chance));
  expect(Math.abs(mean(draws) - trials * chance)).toBeLessThan(0.1 * spread);
  expect(deviation(draws) / spread).toBeCloseTo(1, 0.8);
});

it('is certain at the smallest and largest chances that the rate law gives', () => {
  const random = seededRandom(1);
  const outcomes = [0, 5e-324, 1e-300, 1 - 2 ** -53, 1].map((chance) => binomial(1000, chance, random));
  expect(outcomes).toEqual([0, 0, 0, 1000, 1000]);
});
