import { range } from 'd3-array';
import { expect, it } from 'vitest';
import { frequency, measure } from './decay.js';
import { planExperiment } from './experiment.js';

const decayOf = (given) => measure(planExperiment(given)).decay;
const error = ({ fitted, theory }) => Math.abs(fitted.rate / theory - 1);

it.each([
  ['a real root', { r: 10, s: 20 }],
  ['an oscillating root', { r: 30, s: 0 }],
  ['a cycle that is not the unit of time', { r: 0.01, s: 20, tau: 1000 }],
])('roots, Fokker-Planck and devices agree on %s', (_, model) => {
  const given = { ...model, devices: 1_000_000, cycles: 12, stepsPerCycle: 500 };
  expect(error(decayOf({ ...given, method: 'fokker-planck' }).on)).toBeLessThan(0.01);
  expect(error(decayOf(given).on)).toBeLessThan(0.07);
});

it('the Fokker-Planck system super-relaxes at the rates of both branches', () => {
  const { on, h1 } = decayOf({ method: 'fokker-planck', cycles: 24, stepsPerCycle: 1000 });
  expect([on.theory, h1.theory]).toEqual([expect.closeTo(0.96309, 4), expect.closeTo(0.05476, 4)]);
  expect(error(on)).toBeLessThan(0.01);
  expect(error(h1)).toBeLessThan(0.02);
});

it('expects r, not the faster root, of constant rates that are slow', () => {
  const { on } = decayOf({ method: 'fokker-planck', r: 1, s: 0, cycles: 14, stepsPerCycle: 200 });
  expect(on.theory).toBe(1);
  expect(error(on)).toBeLessThan(0.01);
});

it.each([
  ['is too short', { devices: 10_000, cycles: 2 }],
  ['is all noise', { devices: 10, r: 10, s: 5 }],
])('fits no rate to a trace that %s', (_, given) => {
  expect(decayOf(given)).toMatchObject({ on: { fitted: null }, h1: { fitted: null } });
});

it('reads the frequency of a decaying wave about any level', () => {
  const wave = range(0, 15, 0.01).map((t) => 3 + Math.exp(-0.1 * t) * Math.cos(7.31 * t));
  expect(frequency(wave)).toBeCloseTo(7.31, 2);
});
