import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { thermostatAtRest } from '../../shared/thermostat.js';
import { mix } from './cycle.js';
import { stepWarmKS } from './discomfort.js';
import { findExits } from './exits.js';
import { airC, decay, houseAt, readingC, stepHouse, type Thermal } from './house.js';
import { PlainFleet } from './plain-fleet.js';

const between = (min: number, max: number) =>
  fc.integer({ min: 0, max: 10_000 }).map((i) => min * (max / min) ** (i / 10_000));
const thermals = fc.record({
  resistanceKPerKw: between(1, 10),
  capacityKwhPerK: between(0.2, 10),
  massCapacityKwhPerK: fc.option(between(0.2, 30), { nil: undefined, freq: 4 }),
  massCouplingKwPerK: between(0.3, 20),
  coolingKw: between(3, 30),
});
const SETTINGS = { setpointC: 22, bandK: 1, comfortMarginK: 3, coldMarginK: 3, minOnS: 0, minOffS: 0 };

/** The equations as they are written, in steps too small to matter. Returns the air, and its integral. */
function integrate(thermal: Thermal, legs: { on: boolean; seconds: number }[], slopeKPerS: number) {
  const coupling = thermal.massCapacityKwhPerK ? thermal.massCouplingKwPerK! : 0;
  const stepS = 0.01;
  let [air, mass, outdoor, integral] = [22, 22, 30, 0];
  for (const { on, seconds } of legs) {
    for (let i = 0; i < seconds * 100; i++, outdoor += slopeKPerS * stepS) {
      const fromMassKw = coupling * (mass - air);
      const netKw = (outdoor - air) / thermal.resistanceKPerKw + fromMassKw - (on ? thermal.coolingKw : 0);
      air += (netKw * stepS) / 3600 / thermal.capacityKwhPerK;
      mass -= (fromMassKw * stepS) / 3600 / (thermal.massCapacityKwhPerK ?? 1);
      integral += air * stepS;
    }
  }
  return { air, integral };
}

test('one long step agrees with the differential equations, under a changing outdoor temperature', () => {
  fc.assert(
    fc.property(thermals, (thermal) => {
      const house = houseAt(thermal, 22);
      const aboveZeroKS =
        stepWarmKS(house, true, 30, 200, 0.002, 0) + stepWarmKS(house, false, 30.4, 300, 0.002, 0);
      const legs = [
        { on: true, seconds: 200 },
        { on: false, seconds: 300 },
      ];
      const { air, integral } = integrate(thermal, legs, 0.002);
      expect(airC(house)).toBeCloseTo(air, 3);
      expect(aboveZeroKS).toBeCloseTo(integral, 0);
    }),
    { numRuns: 30 },
  );
});

test('the tabled exponential keeps 13 digits', () => {
  for (let x = 0; x < 40; x += 0.00371) expect(Math.abs(decay(x) - Math.exp(-x))).toBeLessThan(1e-13);
});

const slopes = fc.integer({ min: -20, max: 20 }).map((i) => i / 10_000);
const sensors = fc.constantFrom({}, { sensorLagS: 150 }, { sensorLagS: 60, sensorStepK: 0.0625 });

test('a home never sleeps past an edge', () => {
  const weathers = fc.tuple(between(15, 45), slopes);
  fc.assert(
    fc.property(
      thermals,
      sensors,
      fc.boolean(),
      fc.nat(900),
      weathers,
      (thermal, sensor, on, beforeS, weather) => {
        const [outdoorC, slope] = weather;
        const house = houseAt({ ...thermal, ...sensor }, 22);
        stepHouse(house, !on, outdoorC, beforeS);
        const way = on ? -1 : 1;
        const fromC = way * readingC(house);
        const range = { backC: fromC - 0.3, edgeC: fromC + 0.5, outerC: fromC + 0.8 };
        const course = { way, ...range, edgeS: 0, outerS: 0 };
        findExits(house, on, outdoorC, slope, course, 3000);
        let inside = true;
        for (let t = 1; t < course.outerS; t++) {
          stepHouse(house, on, outdoorC + slope * (t - 1), 1, slope);
          const nowC = way * readingC(house);
          inside &&=
            nowC >= range.backC - 1e-9 && nowC <= (t < course.edgeS ? range.edgeC : range.outerC) + 1e-9;
        }
        return inside && course.edgeS >= 1 && course.outerS >= course.edgeS && course.outerS <= 3000;
      },
    ),
    { numRuns: 500 },
  );
});

test('a usual home sleeps right up to the second at which it leaves its band', () => {
  const mass = { massCapacityKwhPerK: 2.27, massCouplingKwPerK: 4.82 };
  const house = houseAt({ resistanceKPerKw: 3.3, capacityKwhPerK: 0.56, coolingKw: 11.6, ...mass }, 22);
  const course = { way: 1, backC: 20, edgeC: 23, outerC: 23, edgeS: 0, outerS: 0 };
  findExits(house, false, 35, 0, course, 9000);
  stepHouse(house, false, 35, course.edgeS - 1);
  expect(airC(house)).toBeLessThan(23);
  stepHouse(house, false, 35, 1);
  expect(airC(house)).toBeGreaterThan(23);
});

test('discomfort over one long step through the top of the band is that of many short ones', () => {
  fc.assert(
    fc.property(
      thermals,
      fc.boolean(),
      between(60, 3600),
      between(0.05, 0.95),
      (thermal, on, seconds, share) => {
        const [house, stepped, ahead] = [houseAt(thermal, 22), houseAt(thermal, 22), houseAt(thermal, 22)];
        const [outdoorC, stepS] = [on ? 23 : 35, Math.round(seconds)];
        stepHouse(ahead, on, outdoorC, stepS);
        const highC = 22 + share * (airC(ahead) - 22);
        let sumKS = 0;
        for (let t = 0; t < stepS; t++) {
          stepHouse(stepped, on, outdoorC, 0.5);
          sumKS += Math.max(airC(stepped) - highC, 0);
          stepHouse(stepped, on, outdoorC, 0.5);
        }
        const warmKS = stepWarmKS(house, on, outdoorC, stepS, 0, highC);
        expect(Math.abs(warmKS - sumKS)).toBeLessThan(0.02 * sumKS + 0.5);
      },
    ),
    { numRuns: 100 },
  );
});

// GridLAB-D 5.3.0: 12 h at 35 °C with 1 s steps, no other gains, and air and mass starting equal.
describe.each([
  {
    leak: 0.30237,
    air: 0.5588,
    mass: 2.2651,
    coupling: 4.82104,
    coolingKw: 9.7304,
    setpointC: 23.889,
    startC: 23.889,
    on: false,
    switchesS: [606, 1019, 1835, 2252],
    starts: 35,
    duty: 0.3385,
  },
  {
    leak: 0.20118,
    air: 0.33528,
    mass: 1.35906,
    coupling: 3.38463,
    coolingKw: 7.3243,
    setpointC: 22.222,
    startC: 26.667,
    on: true,
    switchesS: [4973, 5321, 5767, 6214],
    starts: 41,
    duty: 0.43,
  },
])("GridLAB-D's house with $coolingKw kW of cooling", (given) => {
  test('has the same starts, duty and first switches', () => {
    const thermal = {
      resistanceKPerKw: 1 / given.leak,
      capacityKwhPerK: given.air,
      massCapacityKwhPerK: given.mass,
      massCouplingKwPerK: given.coupling,
      coolingKw: given.coolingKw,
    };
    const settings = { ...SETTINGS, setpointC: given.setpointC, bandK: 1.111 };
    const home = {
      house: houseAt(thermal, given.startC),
      ratedKw: 1,
      settings,
      state: thermostatAtRest(given.on),
    };
    const fleet = new PlainFleet([home], 1);
    const switchesS: number[] = [];
    let onS = 0;
    while (fleet.nowS < 12 * 3600) {
      const wasKw = fleet.powerKw;
      onS += wasKw;
      fleet.step(1, 35);
      if (fleet.powerKw !== wasKw) switchesS.push(fleet.nowS);
    }
    const { starts } = fleet.takeTally();
    expect(Math.abs(starts - given.starts)).toBeLessThanOrEqual(1);
    expect(Math.abs(onS / fleet.nowS - given.duty)).toBeLessThan(0.005);
    given.switchesS.forEach((timeS, i) => expect(Math.abs(switchesS[i]! - timeS)).toBeLessThan(15));
  });
});

test('a home starts on its steady cycle, mass and minimum times included, so no fleet begins with a transient', () => {
  const minimums = fc.constantFrom(0, 120, 600);
  fc.assert(
    fc.property(thermals, between(0.05, 0.9), minimums, minimums, (thermal, duty, minOnS, minOffS) => {
      const settings = { ...SETTINGS, minOnS, minOffS, coldMarginK: 99, comfortMarginK: 99 };
      const home = { house: houseAt(thermal, 22), ratedKw: 1, settings, state: thermostatAtRest(false) };
      const outdoorC = 22.5 + duty * (home.house.dropK - 1);
      mix(home.house, settings, home.state, outdoorC, () => 0);
      const start = { ...home.house };
      const fleet = new PlainFleet([home], 1);
      for (const on of [true, false]) while (home.state.on === on) fleet.step(0.5, outdoorC);
      expect(airC(home.house)).toBeCloseTo(airC(start), 1);
      expect(home.house.slowC).toBeCloseTo(start.slowC, 1.3);
    }),
    { numRuns: 40 },
  );
});
