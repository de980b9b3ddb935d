import { thermostatAtRest } from '../../shared/thermostat.js';
import type { Home } from './homes.js';

const LAGS = 2;
const TRAITS = 11;
const MARKS = 4;

/** A home, and the second at which its temperatures were last worked out. */
export interface DatedHome extends Home {
  atS: number;
}

/** The one object into which homes are unpacked in turn. */
export function scratchHome(): DatedHome {
  return {
    house: { fastPerS: NaN, slowPerS: NaN, fastShare: NaN, dropK: NaN, fastC: NaN, slowC: NaN },
    ratedKw: NaN,
    settings: {
      setpointC: NaN,
      bandK: NaN,
      comfortMarginK: NaN,
      coldMarginK: NaN,
      minOnS: NaN,
      minOffS: NaN,
    },
    state: thermostatAtRest(false),
    atS: 0,
  };
}

/** Homes at 76 bytes each. Their commands are kept elsewhere, and their times are rounded up to whole seconds. */
export class PackedHomes {
  readonly #lags: Float64Array;
  readonly #traits: Float32Array;
  readonly #marks: Int32Array;

  constructor(size: number) {
    this.#lags = new Float64Array(LAGS * size);
    this.#traits = new Float32Array(TRAITS * size);
    this.#marks = new Int32Array(MARKS * size);
  }

  /** Stores what never changes. */
  describe(i: number, { house, ratedKw, settings }: Home): void {
    const traits = this.#traits;
    const at = TRAITS * i;
    traits[at] = house.fastPerS;
    traits[at + 1] = house.slowPerS;
    traits[at + 2] = house.fastShare;
    traits[at + 3] = house.dropK;
    traits[at + 4] = ratedKw;
    traits[at + 5] = settings.setpointC;
    traits[at + 6] = settings.bandK;
    traits[at + 7] = settings.comfortMarginK;
    traits[at + 8] = settings.coldMarginK;
    traits[at + 9] = settings.minOnS;
    traits[at + 10] = settings.minOffS;
  }

  /** Stores what does. */
  save(i: number, { house, state }: Home, atS: number): void {
    const marks = this.#marks;
    this.#lags[LAGS * i] = house.fastC;
    this.#lags[LAGS * i + 1] = house.slowC;
    marks[MARKS * i] = atS;
    marks[MARKS * i + 1] = Math.ceil(state.lockedUntilS);
    marks[MARKS * i + 2] = Math.ceil(state.heldUntilS);
    marks[MARKS * i + 3] = (state.limit << 2) | (state.optedOut ? 2 : 0) | (state.on ? 1 : 0);
  }

  load(i: number, home: DatedHome): void {
    const { house, settings, state } = home;
    const traits = this.#traits;
    const marks = this.#marks;
    const at = TRAITS * i;
    house.fastC = this.#lags[LAGS * i]!;
    house.slowC = this.#lags[LAGS * i + 1]!;
    house.fastPerS = traits[at]!;
    house.slowPerS = traits[at + 1]!;
    house.fastShare = traits[at + 2]!;
    house.dropK = traits[at + 3]!;
    home.ratedKw = traits[at + 4]!;
    settings.setpointC = traits[at + 5]!;
    settings.bandK = traits[at + 6]!;
    settings.comfortMarginK = traits[at + 7]!;
    settings.coldMarginK = traits[at + 8]!;
    settings.minOnS = traits[at + 9]!;
    settings.minOffS = traits[at + 10]!;
    home.atS = marks[MARKS * i]!;
    state.lockedUntilS = marks[MARKS * i + 1]!;
    state.heldUntilS = marks[MARKS * i + 2]!;
    const flags = marks[MARKS * i + 3]!;
    state.limit = (flags >> 2) as -1 | 0 | 1;
    state.optedOut = (flags & 2) !== 0;
    state.on = (flags & 1) !== 0;
  }
}
