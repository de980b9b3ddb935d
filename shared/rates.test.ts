import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AT_ONCE, PLAIN_RATES, bandRate, meanFieldRates, steers, switchChance } from './rates.js';

const fraction = fc.oneof(fc.constantFrom(0, 1), fc.double({ min: 0, max: 1, noNaN: true }));

test('the law stays finite for any on-fraction, any target and s in the thousands', () => {
  fc.assert(
    fc.property(fraction, fraction, fc.double({ min: 0, max: 10_000, noNaN: true }), (n, target, s) => {
      const { onRate, offRate } = meanFieldRates(n, target, 100, s);
      for (const rate of [onRate, offRate]) {
        expect(rate).toBeGreaterThanOrEqual(0);
        expect(Math.fround(rate)).toBeLessThan(Infinity);
      }
    }),
    { numRuns: 1000 },
  );
});

test('the exponent is s/2, and both rates are r at the target', () => {
  expect(meanFieldRates(0.51, 0.5, 100, 200).offRate).toBeCloseTo(100 * 1.02 ** 100, 8);
  expect(meanFieldRates(0.51, 0.5, 100, 200).onRate).toBeCloseTo(100 * 0.98 ** 100, 8);
  expect(meanFieldRates(0.3, 0.3, 7, 200)).toMatchObject({ onRate: 7, offRate: 7 });
  expect(meanFieldRates(0, 0.5, 7, 0)).toMatchObject({ onRate: 7, offRate: 7 });
});

test('each cell of the table takes its own rate', () => {
  const rates = { offRate: 1, onRate: 2, shedRate: 3, boostRate: 4, cutRate: 5, hottestFirstPerK: 0 };
  const row = (on) => [21, 22.5, 24].map((temperatureC) => bandRate(rates, on, temperatureC, 22, 23));
  expect(row(true)).toEqual([1, 3, 5]);
  expect(row(false)).toEqual([0, 4, 2]);
});

test('hottest-first scales the on-rate, and cannot turn a rate of zero into NaN', () => {
  expect(bandRate({ ...PLAIN_RATES, onRate: 2, hottestFirstPerK: 4 }, false, 23.5, 22, 23)).toBeCloseTo(
    2 * Math.E ** 2,
  );
  expect(bandRate({ ...PLAIN_RATES, onRate: 0, hottestFirstPerK: Infinity }, false, 30, 22, 23)).toBe(0);
});

test('at once means now, even in a step of no length', () => {
  expect(switchChance(AT_ONCE, 0)).toBe(1);
  expect(switchChance(0, 10)).toBe(0);
});

test('only rates that change what a thermostat does count as steering', () => {
  expect(steers({ ...PLAIN_RATES, hottestFirstPerK: 4 })).toBe(false);
  for (const field of ['offRate', 'onRate', 'shedRate', 'boostRate', 'cutRate']) {
    expect(steers({ ...PLAIN_RATES, [field]: 0.1 })).toBe(true);
  }
});
