import { expect, test } from 'vitest';
import { baselineOf, metricsOf, type Run } from './metrics.js';

/** Ten homes for ten minutes, at 100 kW but for the stretches given. */
function run(stretches: [fromS: number, toS: number, kw: number][], more: Partial<Run>): Run {
  const fleetKw = new Float64Array(600).fill(100);
  for (const [fromS, toS, kw] of stretches) fleetKw.fill(kw, fromS, toS);
  return {
    devices: 10,
    stepS: 1,
    fleetKw,
    baselineKw: new Float64Array(600).fill(100),
    tallies: [],
    events: [],
    ...more,
  };
}
const tally = (startS: number, worstK: number) => ({ startS, starts: 10, discomfortKS: 600, worstK });

test('each metric covers its own part of the run', () => {
  const events = [{ startS: 100, endS: 200 }];
  const tallies = [tally(0, 5), tally(100, 4), tally(200, 1)];
  const stretches: [number, number, number][] = [
    [0, 60, 900],
    [100, 200, 30],
    [215, 245, 300],
  ];
  expect(metricsOf(run(stretches, { events, tallies }))).toEqual({
    peakRatio: 2,
    discomfortKMin: 1,
    worstExcursionK: 1,
    startsPerDevice: 2,
    shedKw: 70,
  });
});

test('with no event, the metrics cover the whole run', () => {
  expect(metricsOf(run([[0, 60, 150]], { tallies: [tally(0, 2)] }))).toEqual({
    peakRatio: 1.5,
    discomfortKMin: 1,
    worstExcursionK: 2,
    startsPerDevice: 1,
    shedKw: 0,
  });
});

test('a later event and its pre-cooling are not taken for the rebound of an earlier one', () => {
  const events = [
    { startS: 0, endS: 100 },
    { startS: 400, endS: 500, precoolS: 100 },
  ];
  const tallies = [tally(0, 9), tally(100, 1), tally(300, 9), tally(400, 9), tally(500, 2)];
  const metrics = metricsOf(
    run(
      [
        [0, 100, 0],
        [300, 400, 500],
        [400, 500, 50],
        [500, 560, 120],
      ],
      { events, tallies },
    ),
  );
  expect(metrics).toMatchObject({ peakRatio: 1.2, discomfortKMin: 2, worstExcursionK: 2, shedKw: 75 });
});

test('a fleet that never runs gives finite metrics', () => {
  const idle = run([[0, 600, 0]], { baselineKw: new Float64Array(600), events: [{ startS: 0, endS: 600 }] });
  expect(Object.values(metricsOf(idle))).toEqual([0, 0, 0, 0, 0]);
});

test('the baseline does not lag a trend', () => {
  const baselineKw = baselineOf(
    Array.from({ length: 1000 }, (_, i) => i),
    10,
  );
  expect(baselineKw[500]).toBeCloseTo(499.5);
});
