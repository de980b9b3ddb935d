import { range, sum } from 'd3-array';
import { expect, it } from 'vitest';
import { outsideAtRest, steadyDensity, steadyShareBelow } from './steady-state.js';

it.each([1, 10, 100])('at r = %d has one density, share below and share outside', (r) => {
  const model = { r: r / 2, s: 0, tau: 2 };
  const integral = (to) => sum(range(-60.0005, to, 0.001), (x) => 0.001 * steadyDensity(model, x));
  for (const x of [-1.1, 0.3, 1.1]) expect(steadyShareBelow(model, x)).toBeCloseTo(integral(x), 5);
  expect(integral(60)).toBeCloseTo(1 / 2, 5);
  expect(outsideAtRest(model)).toBeCloseTo(4 * integral(-1), 5);
});
