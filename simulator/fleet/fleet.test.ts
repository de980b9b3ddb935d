// The fast fleet is held against the plain one, which steps every home every second.
import { describe, expect, test } from 'vitest';
import { check } from '../../formats/input/schema.js';
import { packagePath } from '../../formats/package.js';
import { seededRandom } from '../../shared/random.js';
import { AT_ONCE, PLAIN_RATES } from '../../shared/rates.js';
import { readScenario } from '../scenario/scenario.js';
import { QUARTER_S, powerShare } from './days.js';
import { FastFleet } from './fast-fleet.js';
import { FeederSpec } from './feeder-spec.js';
import { FleetSpec } from './fleet-spec.js';
import { BLOCK_HOMES, drawHomes, hasOldFirmware, type FleetPlan } from './homes.js';
import type { Order, PowerCut } from './orders.js';
import { Thermometer, quartersOf, steadyOutdoors, type Outdoors } from './outdoors.js';
import { PlainFleet } from './plain-fleet.js';

const TWO_NODE = readScenario(packagePath('examples', 'two-node.json')).fleet;
const PERIOD_S = 10;
const STOP = { onRate: 0, shedRate: AT_ONCE, cutRate: AT_ONCE };

const planOf = (fields: object): FleetPlan => ({ spec: check(FleetSpec, fields, 'fleet'), seed: 1 });
const mixedPlanOf = (feeder: object, fields = {}): FleetPlan => ({
  ...planOf(fields),
  feeder: check(FeederSpec, { enrolled: 1, ...feeder }, 'feeder'),
});
/** From 15:00 on a Thursday, so that people come home. */
const AFTERNOON = {
  stepS: 900,
  valuesC: Array.from({ length: 20 }, (_, i) => 34 + 3 * Math.sin(i)),
  wallStartS: 54_000,
};
const order = (rates: object, more: Partial<Order> = {}): Order => ({
  command: { ...PLAIN_RATES, returnWindowS: 0, ...rates },
  validForS: 45,
  ...more,
});

interface Trial {
  plan: FleetPlan;
  outdoors: Outdoors;
  durationS: number;
  script: (nowS: number) => Order | PowerCut | undefined;
}

async function runFast({ plan, outdoors, durationS, script }: Trial, threads = 1) {
  const fleet = new FastFleet(plan, outdoors, threads);
  await fleet.start();
  const powerKw: number[] = [];
  for (let nowS = 0; nowS < durationS; nowS += PERIOD_S) {
    const action = script(nowS);
    if (action && 'startWindowS' in action) await fleet.cutPower(action);
    const powerW = await fleet.advance(action && 'command' in action ? [action] : [], nowS + PERIOD_S);
    powerKw.push(...powerW.subarray(1).map((watts) => watts / 1000));
  }
  const tally = await fleet.takeTally();
  await fleet.close();
  return { powerKw, ...tally };
}

function runPlain({ plan, outdoors, durationS, script }: Trial) {
  const thermometer = new Thermometer(outdoors);
  const quarterAt = plan.feeder && quartersOf(plan.feeder, plan.seed, outdoors);
  const fleet = new PlainFleet(drawHomes(plan, thermometer.readC(0), quarterAt?.(0)), plan.seed);
  const random = seededRandom(99);
  const powerKw: number[] = [];
  while (fleet.nowS < durationS) {
    const action = fleet.nowS % PERIOD_S === 0 ? script(fleet.nowS) : undefined;
    if (action && 'startWindowS' in action) fleet.cutPower(action.durationS, action.startWindowS);
    else if (action) {
      const unbounded = { ...action.command, minDuty: undefined, maxDuty: undefined };
      fleet.homes.forEach((home, i) => {
        const command = hasOldFirmware(plan, i) ? unbounded : action.command;
        if (random() >= (action.loss ?? 0)) fleet.obey(home, command, action.validForS);
      });
    }
    const quarter = (fleet.nowS + 1) % QUARTER_S === 0 ? quarterAt?.(fleet.nowS + 1) : undefined;
    fleet.step(1, thermometer.readC(fleet.nowS), thermometer.slopeKPerS, quarter);
    powerKw.push(fleet.powerKw * (quarterAt ? powerShare(thermometer.readC(fleet.nowS)) : 1));
  }
  return { powerKw, ...fleet.takeTally() };
}

const meanOf = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

const TIGHT = { comfortMarginK: 1.2, coldMarginK: 0.7, optOut: 0.2 };

describe.each([
  ['one-node', planOf({ devices: 60, ...TIGHT })],
  ['two-node', planOf({ ...TWO_NODE, devices: 60, ...TIGHT })],
  ['lived-in', mixedPlanOf({ homes: 60, overrides: 0 }, TIGHT)],
])('where nothing is left to chance, %s homes switch at the same seconds', (_, plan) => {
  test('through weather, comfort limits, opt-outs, an expiry and a power cut', async () => {
    const trial: Trial = {
      plan,
      outdoors: AFTERNOON,
      durationS: 14_400,
      script(nowS) {
        if (nowS >= 600 && nowS < 4000) return order(STOP);
        if (nowS >= 6000 && nowS < 9000) return order({ offRate: 0, boostRate: AT_ONCE });
        if (nowS === 9000) return order({});
        return nowS === 11_000 ? { durationS: 1500, startWindowS: 0 } : undefined;
      },
    };
    const [fast, plain] = [await runFast(trial), runPlain(trial)];
    // Single-precision traits may move a rare switch by a second.
    const differing = fast.powerKw.filter((kw, i) => Math.abs(kw - plain.powerKw[i]!) > 0.1);
    expect(differing.length).toBeLessThan(30);
    expect(fast.starts).toBe(plain.starts);
    expect(fast.worstK).toBeCloseTo(plain.worstK, 1.5);
    expect(fast.discomfortKS / plain.discomfortKS).toBeCloseTo(1, 2.7);
  });
});

test('a room that warms past its band and cools again within one sleep counts in full', async () => {
  const trial = {
    plan: planOf({ devices: 100, minOnS: 0, house: { capacityKwhPerK: 0.5 } }),
    outdoors: { stepS: 1800, valuesC: [28, 16, 16] },
    durationS: 1800,
    script: () => order(STOP),
  };
  const [fast, plain] = [await runFast(trial), runPlain(trial)];
  expect(fast.discomfortKS / plain.discomfortKS).toBeCloseTo(1, 2);
  expect(fast.worstK).toBeCloseTo(plain.worstK, 2);
});

test("a stepped reading that lands exactly on the band's edge is in the band", async () => {
  // Setpoints are drawn up to 3.9 K from the mean, so a few are exactly 28 °C.
  const feeder = { homes: 2000, overrides: 0, setpointC: 24.1, sensorStepK: 0.5, schedules: 0 };
  const trial = {
    plan: mixedPlanOf(feeder),
    outdoors: { stepS: 900, valuesC: [38, 38, 38, 38], wallStartS: 0 },
    durationS: 1800,
    script: () => order({ boostRate: AT_ONCE }),
  };
  expect((await runFast(trial)).starts).toBe(runPlain(trial).starts);
});

const steering =
  (loss: number): Trial['script'] =>
  (nowS) => {
    const returnWindowS = 900;
    if (nowS < 600) return order({ ...STOP, returnWindowS }, { loss });
    const onRate = 0.0004 * (1.5 + Math.sin(nowS / 50));
    const rates = {
      onRate,
      hottestFirstPerK: 4,
      offRate: 0.02,
      shedRate: 0.003,
      boostRate: 0.0005,
      cutRate: 0.001,
    };
    return nowS < 1800 ? order({ ...rates, returnWindowS }, { loss }) : undefined;
  };

test.each([0, 0.6])('random switching has the same statistics, with a loss of %s', async (loss) => {
  const devices = 3000;
  const plan = planOf({ ...TWO_NODE, devices, optOut: 0.1 });
  const trial = { plan, outdoors: steadyOutdoors(35), durationS: 2700, script: steering(loss) };
  const [fast, plain] = [await runFast(trial), runPlain(trial)];
  for (let fromS = 0; fromS < trial.durationS; fromS += 300) {
    const [a, b] = [fast, plain].map(
      ({ powerKw }) => meanOf(powerKw.slice(fromS, fromS + 300)) / devices / 4.3,
    );
    expect(Math.abs(a! - b!), `on-fraction from ${fromS} s`).toBeLessThan(0.03);
  }
  expect(Math.abs(fast.starts / plain.starts - 1)).toBeLessThan(0.03);
  expect(Math.abs(fast.discomfortKS / plain.discomfortKS - 1)).toBeLessThan(0.05);
});

test.each([
  ['simple homes', planOf({ ...TWO_NODE, devices: 1500 }), 0],
  [
    'lived-in homes, some with old firmware',
    mixedPlanOf({ homes: 1500, overrides: 20 }, { oldFirmware: 0.3 }),
    0.3,
  ],
])('bounds on the duty of %s give the same statistics', async (_, plan, loss) => {
  const script = (nowS) => {
    if (nowS < 1500) return order({ ...STOP, minDuty: 0.5, maxDuty: 0.5 }, { loss });
    const drifting = { onRate: 0.002, minDuty: 0.9 + nowS / 20_000, maxDuty: 1.3 };
    return nowS < 2400 ? order(drifting, { loss }) : order({ maxDuty: 1.2 }, { loss });
  };
  const trial = { plan, outdoors: AFTERNOON, durationS: 3000, script };
  const [fast, plain] = [await runFast(trial), runPlain(trial)];
  for (let fromS = 0; fromS < trial.durationS; fromS += 300) {
    const [a, b] = [fast, plain].map(({ powerKw }) => meanOf(powerKw.slice(fromS, fromS + 300)) / 1500 / 4.3);
    expect(Math.abs(a! - b!), `on-fraction from ${fromS} s`).toBeLessThan(0.04);
  }
  expect(Math.abs(fast.starts / plain.starts - 1)).toBeLessThan(0.04);
  expect(Math.abs(fast.discomfortKS / plain.discomfortKS - 1)).toBeLessThan(0.05);
});

test('homes start with their duty learned, and keep it through a power cut', async () => {
  const trial = {
    plan: planOf({ ...TWO_NODE, devices: 2000 }),
    outdoors: steadyOutdoors(35),
    durationS: 1500,
  };
  const half = order({ ...STOP, minDuty: 0.5, maxDuty: 0.5 });
  const lateKw = async (script) => meanOf((await runFast({ ...trial, script })).powerKw.slice(500));
  const cutFirst = (nowS) => (nowS === 0 ? { durationS: 5, startWindowS: 0 } : half);
  expect((await lateKw(cutFirst)) / (await lateKw(() => undefined))).toBeCloseTo(0.5, 1);
});

test('a sleeping home switches at exactly the broadcast rate', async () => {
  const plan = planOf({
    devices: 20_000,
    spread: 0,
    bandK: 10,
    minOnS: 0,
    minOffS: 0,
    house: { capacityKwhPerK: 1000 },
  });
  const script = () => order({ shedRate: 0.02, boostRate: 0.06 });
  const { powerKw, starts } = await runFast({ plan, outdoors: steadyOutdoors(35), durationS: 300, script });
  const [stop, start] = [-Math.expm1(-0.02), -Math.expm1(-0.06)];
  const onFractions = powerKw.map((kw) => kw / 5.6 / 20_000);
  expect(meanOf(onFractions.slice(100))).toBeCloseTo(start / (start + stop), 2);
  expect(starts / (20_000 * 300 * (1 - meanOf(onFractions)) * start)).toBeCloseTo(1, 1.7);
});

test('the number of threads changes no result', async () => {
  const plan = planOf({ ...TWO_NODE, devices: 2 * BLOCK_HOMES + 77 });
  const trial = { plan, outdoors: steadyOutdoors(35), durationS: 2400, script: steering(0.2) };
  expect(await runFast(trial, 2)).toEqual(await runFast(trial, 1));
});

test('a second run of a fleet repeats the first, however long that was', async () => {
  const fleet = new FastFleet(planOf({ ...TWO_NODE, devices: 50 }), steadyOutdoors(35), 1);
  const run = async () => {
    await fleet.start();
    const powersW = [];
    for (let toS = 0; toS < 40_000; toS += 100) powersW.push(await fleet.advance([], toS));
    return powersW;
  };
  expect(await run()).toEqual(await run());
});

test.each([
  ['one-node', {}],
  ['two-node', TWO_NODE],
])('identical %s homes do not ring', async (_, fields) => {
  const devices = 20_000;
  const plan = planOf({ ...fields, devices, spread: 0, setpointSpreadK: 0 });
  const { powerKw } = await runFast({
    plan,
    outdoors: steadyOutdoors(35),
    durationS: 7200,
    script: () => undefined,
  });
  // Sampling alone gives a standard deviation of 1% of the mean.
  expect(Math.max(...powerKw) / meanOf(powerKw)).toBeLessThan(1.035);
  expect(Math.min(...powerKw) / meanOf(powerKw)).toBeGreaterThan(0.965);
});
