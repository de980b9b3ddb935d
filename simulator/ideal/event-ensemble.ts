// The fast engine. Every device is simulated, but visited only when it leaves the band and when it switches.
//
// A device that switches cannot wait again before it has crossed the band. So the number that switch at each
// step, and with it the feedback, can be drawn half a cycle ahead. Which devices those are is then drawn for one
// group after another, each small enough to stay in the processor's cache. That keeps time in proportion to size.
import { BAND_BINS, chanceOutside, tailBins, type Ensemble } from './ensemble.js';
import { SAMPLES_PER_CYCLE, stepSpan, type Experiment } from './experiment.js';
import { createLanes, type Lanes } from './lanes.js';
import { ratesAt } from './model.js';
import { meanCycle } from './steady-state.js';

/** Each group is visited at every step, which pays only if it has about this many switches to make. */
const MIN_SWITCHES_PER_STEP = 900;
/** A group's calendar has a slot for every step up to the horizon, and these must not outweigh its devices. */
const MIN_DEVICES_PER_SLOT = 8;

/** The fleet at one sample. Each histogram starts at the tail into which its devices drift: cold for `on`. */
interface Census {
  readonly onCount: number;
  readonly on: Int32Array;
  readonly off: Int32Array;
}

export class EventEnsemble implements Ensemble {
  readonly #experiment: Experiment;
  readonly #groups: number;
  readonly #lanes: Lanes;
  readonly #stepsPerSample: number;
  readonly #tailBins: number;
  readonly #lastStep: number;
  /** How far the devices have got, which is ahead of what `advance` has shown. */
  #step: number;
  /** The present sample, then those worked out ahead. */
  #censuses: Census[];

  constructor(experiment: Experiment) {
    const { devices, stepsPerCycle } = experiment;
    const { first, last, horizon } = stepSpan(experiment);
    const leastGroup = Math.max(
      MIN_SWITCHES_PER_STEP * stepsPerCycle * meanCycle(experiment),
      MIN_DEVICES_PER_SLOT * horizon,
    );
    this.#experiment = experiment;
    this.#groups = Math.max(Math.floor(devices / leastGroup), 1);
    this.#lanes = createLanes(experiment, this.#groups);
    this.#stepsPerSample = stepsPerCycle / SAMPLES_PER_CYCLE;
    this.#tailBins = tailBins(experiment);
    this.#step = first;
    this.#lastStep = last;
    const census = this.#emptyCensus(devices);
    for (let group = 0; group < this.#groups; group++) this.#count(group, first, census);
    this.#censuses = [census];
  }

  get onFraction(): number {
    return this.#censuses[0]!.onCount / this.#experiment.devices;
  }

  share(on: boolean, bin: number): number {
    const census = this.#censuses[0]!;
    const count = on ? census.on[this.#tailBins + bin] : census.off[this.#tailBins + BAND_BINS - 1 - bin];
    return count! / this.#experiment.devices;
  }

  advance(): void {
    const { onCount } = this.#censuses.shift()!;
    if (this.#censuses.length > 0) return;
    const steps = Math.min(this.#experiment.stepsPerCycle / 2, this.#lastStep - this.#step);
    this.#censuses = this.#plan(steps, onCount);
    for (let group = 0; group < this.#groups; group++) this.#carryOut(group);
    this.#step += steps;
  }

  #plan(steps: number, onCount: number): Census[] {
    const { devices, stepsPerCycle } = this.#experiment;
    const { plan } = this.#lanes;
    const censuses: Census[] = [];
    for (let step = this.#step; step < this.#step + steps; step++) {
      const rates = ratesAt(this.#experiment, onCount / devices);
      const stopChance = chanceOutside(rates, true, 1 / stepsPerCycle);
      const startChance = chanceOutside(rates, false, 1 / stepsPerCycle);
      for (let group = 0; group < this.#groups; group++) {
        onCount += plan(2 * group + 1, step, startChance) - plan(2 * group, step, stopChance);
      }
      if ((step + 1) % this.#stepsPerSample === 0) censuses.push(this.#emptyCensus(onCount));
    }
    return censuses;
  }

  #carryOut(group: number): void {
    let step = this.#step;
    for (const census of this.#censuses) {
      for (const end = step + this.#stepsPerSample; step < end; step++) {
        this.#lanes.carryOut(2 * group, step);
        this.#lanes.carryOut(2 * group + 1, step);
      }
      this.#count(group, step, census);
    }
  }

  #emptyCensus(onCount: number): Census {
    const bins = BAND_BINS + 2 * this.#tailBins;
    return { onCount, on: new Int32Array(bins), off: new Int32Array(bins) };
  }

  #count(group: number, step: number, census: Census): void {
    const first = step / this.#stepsPerSample - this.#tailBins;
    this.#lanes.addExits(2 * group, first, census.on);
    this.#lanes.addExits(2 * group + 1, first, census.off);
  }
}
