// The fast engine. Every device is simulated, but visited only when it leaves the band and when it switches.
//
// Drift is certain, so a device is one number: the tick at which it leaves the band, or left it, in its present
// state. Its temperature at any moment follows from that. Until that tick it rests in a calendar; from then on
// it is among those who wait, all with one chance of switching per step.
import { hash32 } from '../../shared/random.js';
import type { Random } from '../../shared/thermostat.js';
import { binomial } from './binomial.js';
import { Calendar } from './calendar.js';
import { BAND_BINS, chanceOutside, randomFor, startTemperature, type Ensemble } from './ensemble.js';
import { SAMPLES_PER_CYCLE, cyclesBeforeStart, totalSteps, type Experiment } from './experiment.js';
import { BAND_LOW, SPEED_PER_CYCLE, ratesAt } from './model.js';

const STEP_BITS = 7;
const TICKS_PER_STEP = 1 << STEP_BITS;
const HALF_STEP = TICKS_PER_STEP / 2;

/** The devices with one relay state. */
interface Side {
  /** Those yet to leave the band, by the first step that will find them outside. */
  readonly leaving: Calendar;
  /** Those that have left it, in no order. */
  readonly waiting: Int32Array;
  waitingCount: number;
  /** All of them, counted by the sampling interval of their exit, which makes a histogram of temperatures. */
  readonly tally: Int32Array;
}

export class EventEnsemble implements Ensemble {
  readonly #experiment: Experiment;
  readonly #random: Random;
  readonly #on: Side;
  readonly #off: Side;
  readonly #ticksPerSample: number;
  readonly #ticksAcrossBand: number;
  #onCount: number;
  #now: number;

  constructor(experiment: Experiment) {
    const { devices, stepsPerCycle } = experiment;
    this.#experiment = experiment;
    this.#random = randomFor(experiment);
    this.#ticksPerSample = (TICKS_PER_STEP * stepsPerCycle) / SAMPLES_PER_CYCLE;
    this.#ticksAcrossBand = this.#ticksPerSample * BAND_BINS;
    this.#onCount = devices;
    this.#now = TICKS_PER_STEP * Math.round(cyclesBeforeStart(experiment) * stepsPerCycle);
    // A device that waits for the whole run takes as long again to come back.
    const lastTick = 2 * (this.#now + TICKS_PER_STEP * totalSteps(experiment)) + this.#ticksAcrossBand;
    const side = (): Side => ({
      leaving: new Calendar(stepOf(lastTick) + 1, devices),
      waiting: new Int32Array(devices),
      waitingCount: 0,
      tally: new Int32Array(lastTick / this.#ticksPerSample + 1),
    });
    this.#on = side();
    this.#off = side();
    this.#place();
  }

  get onFraction(): number {
    return this.#onCount / this.#experiment.devices;
  }

  step(): void {
    const rates = ratesAt(this.#experiment, this.onFraction);
    const step = 1 / this.#experiment.stepsPerCycle;
    const stopped = this.#switchSome(this.#on, this.#off, chanceOutside(rates, true, step));
    const started = this.#switchSome(this.#off, this.#on, chanceOutside(rates, false, step));
    this.#onCount += started - stopped;
    this.#now += TICKS_PER_STEP;
  }

  share(on: boolean, bin: number): number {
    const exitSample = this.#now / this.#ticksPerSample + (on ? bin : BAND_BINS - 1 - bin);
    return ((on ? this.#on : this.#off).tally[exitSample] ?? 0) / this.#experiment.devices;
  }

  #place(): void {
    const experiment = this.#experiment;
    const on = this.#on;
    const ticksPerDegree = (TICKS_PER_STEP * experiment.stepsPerCycle) / SPEED_PER_CYCLE;
    const samplesPerTick = 1 / this.#ticksPerSample;
    for (let i = 0; i < experiment.devices; i++) {
      // Exits are odd and stay so, while steps, samples and decisions fall on even ticks: there are no ties.
      const exit = (this.#now + (startTemperature(experiment, this.#random) - BAND_LOW) * ticksPerDegree) | 1;
      on.tally[(exit * samplesPerTick) | 0]!++;
      if (exit < this.#now) on.waiting[on.waitingCount++] = exit;
      else on.leaving.file(stepOf(exit), exit);
    }
  }

  /** A binomial number of devices, picked at random, is the same as a draw for each. Returns that number. */
  #switchSome(from: Side, to: Side, chance: number): number {
    const waitingCount = from.leaving.empty(this.#now >> STEP_BITS, from.waiting, from.waitingCount);
    const switching = binomial(waitingCount, chance, this.#random);
    from.waitingCount = waitingCount - switching;
    pickToEnd(from.waiting, waitingCount, switching, this.#random);
    // The way back takes as long as the wait, and then comes the band.
    const mirror = 2 * (this.#now + HALF_STEP) + this.#ticksAcrossBand;
    turn(from, to, waitingCount, mirror, 1 / this.#ticksPerSample);
    return switching;
  }
}
function turn(from: Side, to: Side, end: number, mirror: number, samplesPerTick: number) {
  const { waiting, tally } = from;
  const { leaving, tally: toTally } = to;
  for (let i = from.waitingCount; i < end; i++) {
    const exit = waiting[i]!;
    const nextExit = mirror - exit;
    tally[(exit * samplesPerTick) | 0]!--;
    toTally[(nextExit * samplesPerTick) | 0]!++;
    leaving.file(stepOf(nextExit), nextExit);
  }
}

/** The first step whose decision, made halfway through it, comes after this tick. */
function stepOf(tick: number): number {
  return (tick + HALF_STEP) >> STEP_BITS;
}

/** The first `picks` rounds of a Fisher-Yates shuffle of the first `length` entries. */
function pickToEnd(list: Int32Array, length: number, picks: number, random: Random): void {
  // Hashes of a counter do not wait for each other as a generator's outputs do, so cache misses overlap.
  let counter = (random() * 2 ** 32) | 0;
  const stride = (random() * 2 ** 32) | 1;
  for (let last = length - 1; last >= length - picks; last--) {
    counter = (counter + stride) | 0;
    const index = (hash32(counter) * 2 ** -32 * (last + 1)) | 0;
    const picked = list[index]!;
    list[index] = list[last]!;
    list[last] = picked;
  }
}
