// The devices of the fast engine. Drift is certain, so a device is one number: the tick at which it leaves the
// band, or left it, in its present relay state. Its temperature at any moment follows from that.
//
// This and the calendar are closures over a few flat arrays, not classes. V8 then compiles the arrays in as
// constants and drops most checks from the loops that run once per switch.
import { binomial } from './binomial.js';
import { createCalendar } from './calendar.js';
import { randomFor, startSampler } from './ensemble.js';
import { SAMPLES_PER_CYCLE, stepSpan, type Experiment } from './experiment.js';
import { BAND_LOW, SPEED_PER_CYCLE } from './model.js';

const STEP_BITS = 7;
const TICKS_PER_STEP = 1 << STEP_BITS;

/** Devices are split into groups. Lane 2g holds those of group g that are on, and lane 2g + 1 those that are off. */
export interface Lanes {
  /** Draws how many devices of a lane switch at a step. It may run up to half a cycle ahead of `carryOut`. */
  readonly plan: (lane: number, step: number, chance: number) => number;
  /** Moves the planned number, picked at random, to the group's other lane. That equals a draw for each device. */
  readonly carryOut: (lane: number, step: number) => void;
  /** Adds to `counts[i]` the lane's devices that leave the band, or left it, during sample `first + i`. */
  readonly addExits: (lane: number, first: number, counts: Int32Array) => void;
}

export function createLanes(experiment: Experiment, groups: number): Lanes {
  const random = randomFor(experiment);
  const { devices, stepsPerCycle } = experiment;
  const { first: firstStep, horizon } = stepSpan(experiment);
  const lanes = 2 * groups;
  const groupSize = Math.ceil(devices / groups);
  const stepsAcrossBand = stepsPerCycle / 2;
  const samples = (horizon * SAMPLES_PER_CYCLE) / stepsPerCycle;
  const samplesPerTick = SAMPLES_PER_CYCLE / (TICKS_PER_STEP * stepsPerCycle);

  /** Devices yet to leave the band, filed by the first step that will find them outside. */
  const calendar = createCalendar(lanes * horizon, devices, lanes * groupSize, random);
  const { file, count, shuffleOut } = calendar;
  /** Devices that have left the band, in random order: all have the same chance, so the last are a fair pick. */
  const waiting = calendar.lists;
  const waitingCounts = new Int32Array(lanes);
  /** All devices, counted by the sample of their exit, which makes a histogram of temperatures. */
  const exits = new Int32Array(lanes * samples);
  /** How many switch at each step that is planned and not yet carried out, and how many will then be waiting. */
  const planned = new Int32Array(lanes * stepsAcrossBand);
  const plannedWaiting = new Int32Array(lanes);

  // A step decides halfway through.
  const stepOf = (tick: number) => (tick + TICKS_PER_STEP / 2) >> STEP_BITS;
  const sampleOf = (tick: number) => (tick * samplesPerTick) | 0;

  const drawTemperature = startSampler(experiment, random);
  const populate = (lane: number, size: number) => {
    const ticksPerDegree = (TICKS_PER_STEP * stepsPerCycle) / SPEED_PER_CYCLE;
    for (let i = 0; i < size; i++) {
      const aboveEdge = drawTemperature() - BAND_LOW;
      // Exits are odd and stay so, while steps, samples and decisions fall on even ticks: there are no ties.
      const exit = (TICKS_PER_STEP * firstStep + aboveEdge * ticksPerDegree) | 1;
      exits[lane * samples + sampleOf(exit)]!++;
      file(lane * horizon + Math.max(stepOf(exit), firstStep), exit);
    }
  };
  for (let group = 0; group < groups; group++) {
    populate(2 * group, Math.min(groupSize, devices - group * groupSize));
  }

  return {
    plan(lane, step, chance) {
      const candidates = plannedWaiting[lane]! + count(lane * horizon + step);
      const switching = binomial(candidates, chance, random);
      plannedWaiting[lane] = candidates - switching;
      planned[lane * stepsAcrossBand + (step % stepsAcrossBand)] = switching;
      return switching;
    },

    carryOut(lane, step) {
      const first = lane * groupSize;
      const candidates = shuffleOut(lane * horizon + step, first, waitingCounts[lane]!);
      const staying = candidates - planned[lane * stepsAcrossBand + (step % stepsAcrossBand)]!;
      waitingCounts[lane] = staying;
      // The way back takes as long as the wait, and then comes the band.
      const mirror = TICKS_PER_STEP * (2 * step + 1 + stepsAcrossBand);
      const ownExits = lane * samples;
      const otherExits = (lane ^ 1) * samples;
      const otherSlots = (lane ^ 1) * horizon;
      for (let i = first + staying, end = first + candidates; i < end; i++) {
        const exit = waiting[i]!;
        const nextExit = mirror - exit;
        exits[ownExits + sampleOf(exit)]!--;
        exits[otherExits + sampleOf(nextExit)]!++;
        file(otherSlots + stepOf(nextExit), nextExit);
      }
    },

    addExits(lane, first, counts) {
      const end = Math.min(counts.length, samples - first);
      for (let i = Math.max(-first, 0); i < end; i++) counts[i]! += exits[lane * samples + first + i]!;
    },
  };
}
