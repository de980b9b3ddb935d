import { expect, test } from 'vitest';
import { withHoles } from './timeline.js';

const powers = (timesS, periodS) =>
  withHoles(
    timesS.map((timeS) => ({ timeMs: 1000 * timeS, feederKw: 5 })),
    1000 * periodS,
  ).map(({ feederKw }) => feederKw);

test('no line is drawn across a time when the aggregator was down', () => {
  expect(powers([0, 10, 20, 900, 910], 10)).toEqual([5, 5, 5, null, 5, 5]);
});

test('the wide steps of an averaged month are not taken for holes', () => {
  expect(powers([0, 2700, 5400, 8100], 10)).toEqual([5, 5, 5, 5]);
  expect(powers([], 10)).toEqual([]);
});
