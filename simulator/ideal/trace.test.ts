import { max, mean, range, sum, variance } from 'd3-array';
import { describe, expect, it } from 'vitest';
import { planExperiment } from './experiment.js';
import { runIdeal } from './trace.js';

const run = (given) => runIdeal(planExperiment(given));
const gap = (a, b) => max(a, (value, i) => Math.abs(value - b[i]));

const REFERENCE_TIMES = [0.5, 1, 2, 3, 4, 6, 8, 10];
const REFERENCE = [
  [[-1, 1], 200, [0.4658, 0.5188, 0.4842, 0.4872, 0.4913, 0.4953, 0.4989, 0.4999], 0.47],
  [[-1, 0], 200, [0.4614, 0.5221, 0.4735, 0.4816, 0.486, 0.4899, 0.4943, 0.4985], 0.499],
  [[-1, -0.5], 200, [0.4601, 0.5232, 0.4752, 0.473, 0.4818, 0.4879, 0.4907, 0.4958], 0.54],
  [[-1, 1], 0, [0.0198, 0.9402, 0.8602, 0.7802, 0.7002, 0.5403, 0.3822, 0.2391], 0.04],
];

describe.each([
  ['2,000,000 devices', { method: 'devices' }],
  ['the Fokker-Planck system', { method: 'fokker-planck', stepsPerCycle: 2000 }],
])('%s', (_, method) => {
  it.each(REFERENCE)('from %j with s = %d: the reference trace', (start, s, on, mostOutside) => {
    const trace = run({ ...method, start, s });
    const sampled = REFERENCE_TIMES.map((t) => trace.on[trace.t.indexOf(t)]);
    expect(gap(on, sampled)).toBeLessThan(0.003);
    expect(Math.abs(max(trace.outside) - mostOutside)).toBeLessThan(0.003);
  });
});

describe('devices follow the Fokker-Planck system', () => {
  it.each([
    ['long excursions', { r: 0.2, s: 3, cycles: 4 }],
    ['almost no switching', { r: 1e-6, s: 0 }],
    ['strong feedback', { r: 3, s: 3000 }],
    ['switching almost at once', { r: 2, tau: 1000, s: 50 }],
    ['a start on both sides of the band', { start: [-5, 3], r: 8, s: 10 }],
    ['a narrow start', { start: [0.5, 0.7], cycles: 1.5 }],
    ['a start at one temperature', { start: [0, 0], r: 2, s: 1 }],
  ])('with %s', (_, given) => {
    const [devices, density] = ['devices', 'fokker-planck'].map((method) =>
      run({ devices: 400_000, cycles: 2.5, ...given, method }),
    );
    expect(gap(devices.on, density.on)).toBeLessThan(0.006);
    expect(gap(devices.outside, density.outside)).toBeLessThan(0.008);
    expect(gap(devices.h1, density.h1)).toBeLessThan(0.02);
  });
});

describe("the fast engine against the firmware's own step", () => {
  it('is identical, device for device, when every switch is certain', () => {
    const given = { devices: 300, r: 1e9, s: 0, start: [-3, 2], cycles: 3, stepsPerCycle: 200 };
    expect(run(given)).toEqual(run({ ...given, method: 'plain' }));
  });

  it.each([
    { r: 100, s: 20 },
    { r: 1.5, s: 4, start: [-2, 0] },
    { r: 10, s: 0 },
  ])('has the same mean and the same scatter over seeds, with %o', (model) => {
    const seeds = 100;
    const [fast, plain] = ['devices', 'plain'].map((method, side) =>
      range(seeds).map((i) =>
        run({ ...model, method, seed: 2 * i + side, devices: 100, cycles: 2, stepsPerCycle: 100 }),
      ),
    );
    const scatterRatios = [];
    for (const column of ['on', 'outside', 'h1']) {
      for (let row = 20; row <= 200; row += 20) {
        const [a, b] = [fast, plain].map((traces) => traces.map((trace) => trace[column][row]));
        const standardError = Math.sqrt((variance(a) + variance(b)) / seeds);
        expect(Math.abs(mean(a) - mean(b))).toBeLessThan(4.5 * standardError);
        scatterRatios.push(Math.log(variance(a) / variance(b)));
      }
    }
    expect(Math.abs(mean(scatterRatios))).toBeLessThan(0.25);
  });
});

describe('a trace', () => {
  it.each(['devices', 'plain'])('by %s is the same for a seed, and differs between seeds', (method) => {
    const withSeed = (seed) => run({ method, seed, devices: 500, cycles: 1 });
    expect(withSeed(7)).toEqual(withSeed(7));
    expect(withSeed(7).on).not.toEqual(withSeed(8).on);
    expect(withSeed(7).on).not.toEqual(withSeed(7 + 2 ** 32).on);
  });

  it('loses no device when they do not divide evenly into groups', () => {
    const { outside, density } = run({ devices: 300_001, r: 50, s: 0, cycles: 1.23, stepsPerCycle: 100 });
    expect(outside[0]).toBeCloseTo(0, 12);
    expect(0.04 * sum(density, ({ on, off }) => on + off)).toBeCloseTo(1, 12);
  });

  it('has a row every 0.01 cycle, from the start to the end', () => {
    expect(run({ devices: 1, cycles: 0.07 }).t).toEqual([0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07]);
  });

  it('starts at the H1 of its start, with the far tails counted', () => {
    // All that the start has in common with the steady state is the latter's on-devices in the band.
    const { h1 } = run({ method: 'fokker-planck', r: 0.04, cycles: 0.01 });
    expect(h1[0]).toBeCloseTo(2 * (1 - 1 / 202), 10);
  });

  it.each(['devices', 'fokker-planck'])('by %s ends in the steady density', (method) => {
    const { density } = run({ method, devices: 200_000, r: 10, s: 5, cycles: 8, stepsPerCycle: 500 });
    const distance =
      0.04 * sum(density, ({ on, off, steady }) => Math.abs(on - steady) + Math.abs(off - steady));
    expect(distance).toBeLessThan(method === 'devices' ? 0.035 : 0.001);
    expect(0.04 * sum(density, ({ on, off }) => on + off)).toBeCloseTo(1, 6);
  });
});
