import { Days, QUARTER_S, type Quarter } from './days.js';
import type { FeederSpec } from './feeder-spec.js';

/** The outdoor temperature at even steps from the run's start, joined by lines. It reaches past the run's end. */
export interface Outdoors {
  stepS: number;
  valuesC: readonly number[];
  /** What the local clock shows at the start. A mixed feeder needs it, and steps of `QUARTER_S`. */
  wallStartS?: number;
}

export function steadyOutdoors(outdoorC: number): Outdoors {
  return { stepS: 2 ** 29, valuesC: [outdoorC, outdoorC] };
}

/** Reads the weather, and keeps the straight stretch that it last read, which is nearly always the next one asked for. */
export class Thermometer {
  slopeKPerS = NaN;
  /** Where the stretch ends, and the weather bends. */
  bendS = 0;
  #fromS = 0;
  #fromC = NaN;
  readonly #outdoors: Outdoors;

  constructor(outdoors: Outdoors) {
    this.#outdoors = outdoors;
  }

  /** Afterwards `slopeKPerS` and `bendS` describe the weather from `timeS` on. */
  readC(timeS: number): number {
    if (timeS < this.#fromS || timeS >= this.bendS) this.#seek(timeS);
    return this.#fromC + this.slopeKPerS * (timeS - this.#fromS);
  }

  #seek(timeS: number): void {
    const { stepS, valuesC } = this.#outdoors;
    const knot = Math.floor(timeS / stepS);
    this.#fromS = (knot * stepS) | 0;
    this.bendS = this.#fromS + stepS;
    this.#fromC = valuesC[knot]!;
    this.slopeKPerS = (valuesC[knot + 1]! - this.#fromC) / stepS;
  }
}

/** The quarters of an hour of a run on a mixed feeder, by the second at which each begins. */
export function quartersOf(feeder: FeederSpec, seed: number, outdoors: Outdoors): (timeS: number) => Quarter {
  const { valuesC, wallStartS = 0 } = outdoors;
  const days = new Days(feeder, seed);
  const quarters = valuesC.map((outdoorC, i) => days.quarter(wallStartS + i * QUARTER_S, outdoorC));
  return (timeS) => quarters[timeS / QUARTER_S]!;
}
