// The nonlinear Fokker-Planck system, by Strang splitting: exchange between on and off for half a step, drift for
// a step, exchange again. A cell is one step's drift wide and moves with its contents, so drift is exact.
import { bisect } from './bisect.js';
import { BAND_BINS, chanceOutside, type Ensemble } from './ensemble.js';
import { SAMPLES_PER_CYCLE, stepSpan, type Experiment } from './experiment.js';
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
    const { first, horizon } = stepSpan(experiment);
    this.#now = first;
    const side = (): Side => ({ mass: new Float64Array(horizon), farthestCell: 0, waiting: 0 });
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

  advance(): void {
    for (let i = 0; i < this.#cellsPerBin; i++) {
      this.#exchange();
      for (const side of [this.#on, this.#off]) side.waiting += side.mass[this.#now]!;
      this.#now++;
      this.#exchange();
    }
  }

  share(on: boolean, bin: number): number {
    const { mass } = on ? this.#on : this.#off;
    const first = this.#now + this.#cellsPerBin * (on ? bin : BAND_BINS - 1 - bin);
    let share = 0;
    for (let cell = first; cell < first + this.#cellsPerBin; cell++) share += mass[cell] ?? 0;
    return share;
  }

  /**
   * The rates are those of an on-fraction part of the way to the one that they lead to. Halfway is the most
   * accurate, and all the way is stable however strong the feedback, so the weight follows the stiffness.
   */
  #exchange(): void {
    const { s, stepsPerCycle } = this.#experiment;
    const halfStep = 1 / (2 * stepsPerCycle);
    const stiffness = 2 * s * halfStep;
    const weight = (1 + stiffness) / (2 + stiffness);
    const chancesAt = (onFraction: number) => {
      const rates = ratesAt(this.#experiment, onFraction);
      return { stop: chanceOutside(rates, true, halfStep), start: chanceOutside(rates, false, halfStep) };
    };
    const change = ({ stop, start }: ReturnType<typeof chancesAt>) =>
      start * this.#off.waiting - stop * this.#on.waiting;
    const implied = (guess: number) => this.onFraction + weight * change(chancesAt(guess));
    // The higher the guess, the lower what it implies; so the answer lies between the two.
    const first = Math.max(implied(this.onFraction), Number.EPSILON);
    const second = Math.max(this.onFraction, Number.EPSILON);
    const [low, high] = [Math.min(first, second), Math.max(first, second)];
    // An error in the guess is magnified s times in the rates.
    const tolerance = 1e-3 / ((1 + stiffness) / (high - low) + s);
    const chances = chancesAt(bisect(low, high, (guess) => guess >= implied(guess), tolerance));
    this.onFraction += change(chances);
    this.#transfer(this.#on, this.#off, chances.stop);
    this.#transfer(this.#off, this.#on, chances.start);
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
