import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seededRandom } from './random.js';
import { PLAIN_RATES } from './rates.js';
import { obey, stepThermostat, thermostatAtBoot, thermostatAtRest } from './thermostat.js';

const SETTINGS = { setpointC: 22.5, bandK: 1, comfortMarginK: 3, coldMarginK: 2, minOnS: 120, minOffS: 180 };
const PLAIN = { ...PLAIN_RATES, returnWindowS: 0 };
const SHED = { ...PLAIN, onRate: 0, shedRate: Infinity, cutRate: Infinity, returnWindowS: 3000 };

const rate = fc.oneof(fc.constantFrom(0, Infinity), fc.double({ min: 0, max: 1, noNaN: true }));
const command = fc.record({
  offRate: rate,
  onRate: rate,
  shedRate: rate,
  boostRate: rate,
  cutRate: rate,
  hottestFirstPerK: fc.constantFrom(0, 4, 1e6),
  returnWindowS: fc.nat(7200),
});
const life = fc.array(
  fc.record({
    stepS: fc.integer({ min: 1, max: 100 }),
    temperatureC: fc.integer({ min: 170, max: 290 }).map((tenths) => tenths / 10),
    heard: fc.option(fc.tuple(command, fc.integer({ min: 1, max: 300 })), { freq: 2 }),
  }),
  { maxLength: 150, size: 'max' },
);

/** Each step of a device's life, with how long its relay had been still before the step. */
function live(steps, seed, optedOut = false) {
  const random = seededRandom(seed);
  const state = { ...thermostatAtRest(false), optedOut };
  let [nowS, switchedS] = [0, -Infinity];
  return steps.map(({ stepS, temperatureC, heard }) => {
    if (heard) obey(state, heard[0], nowS, heard[1], random);
    nowS += stepS;
    const was = state.on;
    const locked = nowS - switchedS < (was ? SETTINGS.minOnS : SETTINGS.minOffS);
    if (stepThermostat(SETTINGS, state, temperatureC, nowS, stepS, random)) switchedS = nowS;
    return { temperatureC, was, on: state.on, locked };
  });
}

function expectBangBang(steps) {
  for (const { temperatureC, was, on, locked } of steps) {
    expect(on).toBe(locked ? was : temperatureC > 23 || (was && temperatureC >= 22));
  }
}

describe('for any temperatures and broadcasts', () => {
  test('minimum on and off times hold', () => {
    fc.assert(
      fc.property(life, fc.nat(), (steps, seed) => {
        expect(live(steps, seed).filter(({ locked, was, on }) => locked && was !== on)).toEqual([]);
      }),
    );
  });

  test('comfort limits win over everything but the minimum times', () => {
    fc.assert(
      fc.property(life, fc.nat(), (steps, seed) => {
        for (const { temperatureC, on } of live(steps, seed).filter(({ locked }) => !locked)) {
          if (temperatureC > 26) expect(on).toBe(true);
          if (temperatureC < 20) expect(on).toBe(false);
        }
      }),
    );
  });

  test('with no broadcast it is plain bang-bang', () => {
    fc.assert(
      fc.property(life, fc.nat(), (steps, seed) => {
        expectBangBang(
          live(
            steps.map((step) => ({ ...step, heard: null })),
            seed,
          ),
        );
      }),
    );
  });

  test('an occupant who opts out gets plain bang-bang', () => {
    fc.assert(fc.property(life, fc.nat(), (steps, seed) => expectBangBang(live(steps, seed, true))));
  });
});

/** When a warm, idle room starts. `prepare` gives the state, and `during` is called before each step. */
function startTimes(count, stepS, prepare, during = () => undefined) {
  const random = seededRandom(7);
  return Array.from({ length: count }, () => {
    const state = prepare(random);
    for (let step = 1; ; step++) {
      during(state, (step - 1) * stepS, random);
      if (stepThermostat(SETTINGS, state, 24, step * stepS, stepS, random)) return step * stepS;
    }
  });
}

const commanded = (given, validForS) => (random) => {
  const state = thermostatAtRest(false);
  obey(state, given, 0, validForS, random);
  return state;
};
const shareAfter = (times, timeS) => times.filter((time) => time > timeS + 1e-6).length / times.length;

test.each([0.1, 10])('waiting times are exponential at the broadcast rate, with steps of %s s', (stepS) => {
  const times = startTimes(10_000, stepS, commanded({ ...PLAIN, onRate: 0.05 }, Infinity));
  // 0.0195 is the Kolmogorov-Smirnov bound for 10,000 samples at p = 0.001.
  for (let timeS = 10; timeS <= 120; timeS += 10) {
    expect(Math.abs(shareAfter(times, timeS) - Math.exp(-0.05 * timeS))).toBeLessThan(0.0195);
  }
});

describe('homes never come back together', () => {
  function expectReturnOver(times, fromS, windowS) {
    expect(Math.min(...times)).toBeGreaterThanOrEqual(fromS);
    expect(Math.max(...times)).toBeLessThanOrEqual(fromS + windowS + 10);
    expect(shareAfter(times, fromS + windowS / 2)).toBeCloseTo(0.25, 1);
  }

  test('when a shed expires', () => expectReturnOver(startTimes(2000, 10, commanded(SHED, 60)), 60, 3000));

  test('when a shed is released', () => {
    const release = (state, nowS, random) => obey(state, { ...PLAIN, returnWindowS: 1000 }, nowS, 60, random);
    expectReturnOver(startTimes(2000, 10, commanded(SHED, 60), release), 0, 1000);
  });

  test('when power returns, even if plain broadcasts arrive', () => {
    const boot = (random) => thermostatAtBoot(SETTINGS, 0, 1800, random);
    const idle = (state, nowS, random) => obey(state, PLAIN, nowS, 60, random);
    const times = startTimes(2000, 10, boot, idle);
    expect([shareAfter(times, 170), shareAfter(times, 1990)]).toEqual([1, 0]);
    for (let fromS = 180; fromS < 1980; fromS += 60) {
      expect(shareAfter(times, fromS) - shareAfter(times, fromS + 60)).toBeLessThan(0.1);
    }
  });

  test('when power returns to rooms that are all past their comfort limit', () => {
    const random = seededRandom(3);
    const started = Array.from({ length: 2000 }, () => thermostatAtBoot(SETTINGS, 0, 1800, random)).filter(
      (state) => stepThermostat(SETTINGS, state, 30, 480, 1, random),
    );
    expect(started.length / 2000).toBeCloseTo(0.5, 1);
  });

  test('when the link returns with a high rate', () => {
    const high = (state, nowS, random) =>
      nowS >= 100 && obey(state, { ...SHED, onRate: 1, cutRate: 0 }, nowS, 60, random);
    const times = startTimes(2000, 10, commanded(SHED, 60), high);
    expect(shareAfter(times, 160)).toBeGreaterThan(0.8);
    expect(shareAfter(times, 720)).toBe(0);
  });
});

test('a room at its comfort limit cools half a kelvin before a shed counts again', () => {
  const random = seededRandom(1);
  const state = commanded(SHED, Infinity)(random);
  const relay = [25.9, 26.1, 25.8, 25.6, 25.4, 25.9].map((temperatureC, i) => {
    stepThermostat(SETTINGS, state, temperatureC, 300 * (i + 1), 300, random);
    return state.on;
  });
  expect(relay).toEqual([false, true, true, true, false, false]);
});
