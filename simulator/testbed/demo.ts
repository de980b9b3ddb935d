import { Type, type Static } from '@sinclair/typebox';
import { maxIndex, mean, sum } from 'd3-array';
import { lawWarnings } from '../../aggregator/advice/warnings.js';
import { ManualClock } from '../../aggregator/clock.js';
import type { Config } from '../../aggregator/config/config.js';
import { Law } from '../../aggregator/control/steer/law.js';
import { Fields, check } from '../../formats/input/schema.js';
import { cover, startIn } from '../../formats/series/cover.js';
import { valueAt, type SeriesFile } from '../../formats/series/series.js';
import { formatTime } from '../../formats/time/time-zone.js';
import { FeederSpec, withEnrolled } from '../fleet/feeder-spec.js';
import { FleetSpec } from '../fleet/fleet-spec.js';
import { baselineOf, extend, metricsOf, type Metrics, type Span, type Tally } from '../fleet/metrics.js';
import { settleMinOf } from '../fleet/settling.js';
import { STOP } from '../policies/policy.js';
import { Feeder, mixedPlan } from './feeder.js';
import { startLockstep, type Lockstep } from './lockstep.js';

/** A hot afternoon with one full shed. Times are from the run's start. */
export const DEMO = {
  /** With the fleet alone. A mixed feeder has its own weather. */
  outdoorC: 32,
  periodS: 10,
  delayS: 5,
  stepS: 5,
  clients: 5,
  shed: { startS: 120 * 60, endS: 150 * 60 },
  durationS: 390 * 60,
  reboundCap: 1.3,
} as const;

export const DemoOptions = Fields({
  devices: Type.Optional(
    Type.Integer({ minimum: 100, maximum: 50_000, description: 'How many enrolled homes.' }),
  ),
  mixed: Type.Optional(
    Type.Boolean({ description: 'The typical feeder, in place of a fleet that has the meter alone.' }),
  ),
  seed: Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1, default: 1, description: 'Which homes.' }),
  broker: Type.Optional(Type.String({ description: 'A broker to use in place of the embedded one.' })),
  cutBroadcasts: Type.Optional(Type.Boolean({ description: 'Disconnect the homes as the shed ends.' })),
  law: Type.Optional(Law),
});
export type DemoOptions = Static<typeof DemoOptions>;

export interface DemoRun {
  /** A sample every `DEMO.stepS`. */
  fleetKw: Float32Array;
  metrics: Metrics & { settleMin: ReturnType<typeof settleMinOf> };
  /** The furthest above its band that any home got at any time, the shed included. */
  worstK: number;
  /** K·min per home above the band, in the shed and after it, less that with no shed. */
  addedKMin: number;
}

export interface Demo {
  options: DemoOptions;
  spec: FleetSpec;
  /** Undefined with the fleet alone. */
  feeder: FeederSpec | undefined;
  devices: number;
  ratedKw: number;
  /** As the shed starts. */
  outdoorC: number;
  baselineKw: Float32Array;
  /** What the meter sees besides the fleet. */
  otherKw: Float32Array;
  policies: Record<'thermostat' | 'mean-field', DemoRun>;
  /** When the aggregator was in its settling phase. */
  settling: Span[];
  /** What is wrong with `options.law` on this feeder. */
  cautions: string[];
  /** Signatures that were checked and found good, over all clients. */
  verified: number;
}

/** A working day, with the shed at 16:00 and the evening's rise behind it. No result depends on when a run is made. */
const START_MS = Date.UTC(2031, 6, 17, 14);
const FLEET_ONLY_DEVICES = 3000;

function demoPlan({ devices, mixed, seed }: DemoOptions, startMs: number) {
  const spec = check(FleetSpec, { devices: devices ?? FLEET_ONLY_DEVICES }, 'demo');
  if (!mixed) return { spec, seed, feeder: undefined, outdoorC: () => DEMO.outdoorC };
  const typical = check(FeederSpec, {}, 'demo');
  const feeder = devices === undefined ? typical : withEnrolled(typical, devices);
  return { spec, seed, ...mixedPlan(feeder, seed, (timeMs) => (START_MS + timeMs - startMs) / 1000) };
}

/** The clock starts at `startMs`, but the homes and weather always start at the demo's 14:00. */
export function demoFeeder(
  options: DemoOptions,
  startMs: number,
  otherKw?: (timeMs: number) => number,
): Feeder {
  return new Feeder({ ...demoPlan(options, startMs), otherKw }, new ManualClock(startMs));
}

/** A measured load through the demo's hours, on the day of its peak. */
function afternoonOf(load: SeriesFile): (timeMs: number) => number {
  const day = formatTime(load.timesS[maxIndex(load.values)]!, load.zone).slice(0, 10);
  const fromS = startIn(load, `${day} ${formatTime(START_MS / 1000).slice(11)}`);
  const series = cover(load, fromS, fromS + DEMO.durationS);
  return (timeMs) => valueAt(series, fromS + (timeMs - START_MS) / 1000);
}

function nameplatesOf({ fleet: { homes } }: Feeder) {
  return { devices: homes.length, ratedKw: Number(mean(homes, ({ ratedKw }) => ratedKw)!.toFixed(1)) };
}

/** Takes `feeder` to be at rest, as it is at its start. */
export function demoCautions(feeder: Feeder, { law }: DemoOptions): string[] {
  const { periodS, delayS } = DEMO;
  return law ? lawWarnings(law, { ...nameplatesOf(feeder), periodS, delayS, feederKw: feeder.powerKw }) : [];
}

export function startDemoLoop(
  feeder: Feeder,
  options: DemoOptions,
  more: Partial<Config>,
): Promise<Lockstep> {
  const { broker: url, law } = options;
  const { periodS, delayS, clients } = DEMO;
  const settings = { feeder: 'demo', ...nameplatesOf(feeder), periodS, delayS, ...(law && { law }), ...more };
  return startLockstep(feeder, url === undefined ? settings : { ...settings, broker: { url } }, clients);
}

export function scheduleShed({ aggregator }: Lockstep, name: string, startMs: number): void {
  const { shed, reboundCap } = DEMO;
  const durationMin = (shed.endS - shed.startS) / 60;
  aggregator.schedule({ name, startMs, durationMin, shed: 1, reboundCap }, 'demo');
}

/**
 * Runs the same homes three times: under the live aggregator, released all at once, and left alone. The meter also sees
 * `load`.
 */
export async function runDemo(
  given: Partial<DemoOptions>,
  onProgress?: (share: number) => void,
  load?: SeriesFile,
): Promise<Demo> {
  const options = check(DemoOptions, given, 'demo');
  const { shed, stepS, periodS, durationS } = DEMO;
  const stepMs = 1000 * stepS;
  const measuredKw = load && afternoonOf(load);
  const [live, held, alone] = [1, 2, 3].map(
    () => new Recording(demoFeeder(options, START_MS, measuredKw)),
  ) as Three;

  const otherKw = new Float32Array(durationS / stepS);
  const settling: Span[] = [];
  const cautions = demoCautions(live.feeder, options);

  const loop = await startDemoLoop(live.feeder, options, { timeZone: 'UTC' });
  try {
    scheduleShed(loop, 'Demo', START_MS + 1000 * shed.startS);
    for (let timeS = 0; timeS < durationS; timeS += stepS) {
      if (timeS === shed.startS) {
        // A conventional load switch holds each unit off, and lets all go at the end.
        const { fleet } = held.feeder;
        for (const home of fleet.homes) fleet.obey(home, STOP, shed.endS - shed.startS);
      }
      if (timeS === shed.endS && options.cutBroadcasts) await loop.devices.disconnect();
      if (timeS % periodS === 0) await loop.tick();
      if (loop.aggregator.status().phase === 'settling') extend(settling, timeS, timeS + stepS);

      loop.advance(stepMs);
      otherKw[timeS / stepS] = live.feeder.powerKw - live.feeder.fleetKw;
      for (const { feeder } of [held, alone]) {
        // Only the fleet is stepped: the homes that are not enrolled behave the same in all three runs.
        feeder.stepHomes(feeder.fleet, stepMs);
        feeder.clock.advance(stepMs);
      }
      for (const recording of [live, held, alone]) recording.sample();
      onProgress?.((timeS + stepS) / durationS);
    }
  } finally {
    await loop.stop();
  }

  const baselineKw = baselineOf(alone.fleetKw, stepS);
  const { spec, feeder, outdoorC } = demoPlan(options, START_MS);
  return {
    options,
    spec,
    feeder,
    ...nameplatesOf(live.feeder),
    outdoorC: outdoorC(START_MS + 1000 * shed.startS),
    baselineKw,
    otherKw,
    policies: { thermostat: held.judge(baselineKw, alone), 'mean-field': live.judge(baselineKw, alone) },
    settling,
    cautions,
    verified: loop.devices.counts.accepted ?? 0,
  };
}

type Three = [Recording, Recording, Recording];

class Recording {
  readonly fleetKw = new Float32Array(DEMO.durationS / DEMO.stepS);
  readonly #tallies: Tally[] = [];

  constructor(readonly feeder: Feeder) {}

  sample(): void {
    this.fleetKw[this.#tallies.length] = this.feeder.fleetKw;
    this.#tallies.push(this.feeder.fleet.takeTally());
  }

  get discomfortKMin(): number {
    return sum(this.#tallies, ({ discomfortKS }) => discomfortKS) / 60 / this.feeder.fleet.homes.length;
  }

  judge(baselineKw: Float32Array, alone: Recording): DemoRun {
    const { fleetKw } = this;
    const run = { ...nameplatesOf(this.feeder), stepS: DEMO.stepS, events: [DEMO.shed], fleetKw, baselineKw };
    return {
      fleetKw,
      metrics: { ...metricsOf({ ...run, tallies: this.#tallies }), settleMin: settleMinOf(run) },
      addedKMin: this.discomfortKMin - alone.discomfortKMin,
      worstK: this.#tallies.reduce((worst, tally) => Math.max(worst, tally.worstK), 0),
    };
  }
}
