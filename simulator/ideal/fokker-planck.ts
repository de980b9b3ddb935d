// The nonlinear Fokker-Planck system, by Strang splitting: exchange between on and off for half a step, drift for
// a step, exchange again. A cell is one step's drift wide and moves with its contents, so drift is exact.
import { bisect } from './bisect.js';
import { BAND_BINS, chanceOutside, type Ensemble } from './ensemble.js';
import { SAMPLES_PER_CYCLE, cyclesBeforeStart, totalSteps, type Experiment } from './experiment.js';
import { BAND_LOW, SPEED_PER_CYCLE, ratesAt } from './model.js';

/** A far tail with less than this in a cell is no longer visited. */
const NEGLIGIBLE_MASS = 1e-20;

/** The density of one relay state. */
interface Side {
  /** By the step during which the cell drifts out of the band. */
  readonly mass: Float64Array;
  farthestCell: number;
  /** The mass that has drifted out. */
  waiting: number;
}

export class FokkerPlanck implements Ensemble {
  onFraction = 1;
  readonly #experiment: Experiment;
  readonly #on: Side;
  readonly #off: Side;
  readonly #cellsPerBin: number;
  #now: number;

  constructor(experiment: Experiment) {
    const { start, stepsPerCycle } = experiment;
    this.#experiment = experiment;
    this.#cellsPerBin = stepsPerCycle / SAMPLES_PER_CYCLE;
    this.#now = Math.round(cyclesBeforeStart(experiment) * stepsPerCycle);
    const cells = 2 * (this.#now + totalSteps(experiment)) + stepsPerCycle;
    const side = (): Side => ({ mass: new Float64Array(cells), farthestCell: 0, waiting: 0 });
    this.#on = side();
    this.#off = side();

    const cellOf = (temperature: number) =>
      this.#now + ((temperature - BAND_LOW) * stepsPerCycle) / SPEED_PER_CYCLE;
    const [low, high] = [cellOf(start[0]), cellOf(start[1])];
    const shareBelow = (cell: number) => (cell <= low ? 0 : Math.min((cell - low) / (high - low), 1));
    for (let cell = Math.floor(low); cell <= high; cell++) {
      this.#on.mass[cell] = shareBelow(cell + 1) - shareBelow(cell);
    }
    this.#on.waiting = shareBelow(this.#now);
  }

  step(): void {
    this.#exchange();
    for (const side of [this.#on, this.#off]) side.waiting += side.mass[this.#now]!;
    this.#now++;
    this.#exchange();
  }

  share(on: boolean, bin: number): number {
    const { mass } = on ? this.#on : this.#off;
    const first = this.#now + this.#cellsPerBin * (on ? bin : BAND_BINS - 1 - bin);
    let share = 0;
    for (let cell = first; cell < first + this.#cellsPerBin; cell++) share += mass[cell] ?? 0;
    return share;
  }

  /** The rates are those of the on-fraction that they lead to, which is stable however strong the feedback. */
  #exchange(): void {
    const halfStep = 1 / (2 * this.#experiment.stepsPerCycle);
    const chances = (onFraction: number) => {
      const rates = ratesAt(this.#experiment, onFraction);
      return [chanceOutside(rates, true, halfStep), chanceOutside(rates, false, halfStep)] as const;
    };
    const outcome = ([stop, start]: readonly [number, number]) =>
      this.onFraction - stop * this.#on.waiting + start * this.#off.waiting;
    // The higher the on-fraction, the lower the outcome; so the answer lies between the two.
    const ends = [this.onFraction, outcome(chances(this.onFraction))].map((n) => Math.max(n, Number.EPSILON));
    const settled = chances(bisect(Math.min(...ends), Math.max(...ends), (n) => n >= outcome(chances(n))));
    this.onFraction = outcome(settled);
    this.#transfer(this.#on, this.#off, settled[0]);
    this.#transfer(this.#off, this.#on, settled[1]);
  }

  #transfer(from: Side, to: Side, chance: number): void {
    const now = this.#now;
    while (from.farthestCell < now && from.mass[from.farthestCell]! < NEGLIGIBLE_MASS) from.farthestCell++;
    // The cell at the same temperature on the other side has to drift back, and across the band.
    const mirror = 2 * now - 1 + this.#cellsPerBin * BAND_BINS;
    for (let cell = from.farthestCell; cell < now; cell++) {
      const moved = chance * from.mass[cell]!;
      from.mass[cell]! -= moved;
      to.mass[mirror - cell]! += moved;
    }
    from.waiting *= 1 - chance;
  }
}
