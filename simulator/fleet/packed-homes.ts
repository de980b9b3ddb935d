import { thermostatAtRest } from '../../shared/thermostat.js';
import type { Home } from './homes.js';

/** A home's record is 20 words of 4 bytes: two doubles, then four integers, then singles. */
const WORDS = 20;

/** A home, and the second at which its temperatures were last worked out. */
interface DatedHome extends Home {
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

/** Homes at 80 bytes each. Their commands are kept elsewhere, and their times are rounded up to whole seconds. */
export class PackedHomes {
  readonly #doubles: Float64Array;
  readonly #integers: Int32Array;
  readonly #singles: Float32Array;

  constructor(size: number) {
    this.#integers = new Int32Array(WORDS * size);
    this.#doubles = new Float64Array(this.#integers.buffer);
    this.#singles = new Float32Array(this.#integers.buffer);
  }

  /** Stores what never changes. */
  describe(i: number, { house, ratedKw, settings }: Home): void {
    const singles = this.#singles;
    const at = WORDS * i;
    singles[at + 8] = house.fastPerS;
    singles[at + 9] = house.slowPerS;
    singles[at + 10] = house.fastShare;
    singles[at + 11] = house.dropK;
    singles[at + 12] = ratedKw;
    singles[at + 13] = settings.setpointC;
    singles[at + 14] = settings.bandK;
    singles[at + 15] = settings.comfortMarginK;
    singles[at + 16] = settings.coldMarginK;
    singles[at + 17] = settings.minOnS;
    singles[at + 18] = settings.minOffS;
  }

  /** Stores what does. */
  save(i: number, { house, state }: Home, atS: number): void {
    const integers = this.#integers;
    const at = WORDS * i;
    this.#doubles[at >> 1] = house.fastC;
    this.#doubles[(at >> 1) + 1] = house.slowC;
    integers[at + 4] = atS;
    integers[at + 5] = Math.ceil(state.lockedUntilS);
    integers[at + 6] = Math.ceil(state.heldUntilS);
    integers[at + 7] = (state.limit << 2) | (state.optedOut ? 2 : 0) | (state.on ? 1 : 0);
  }

  load(i: number, home: DatedHome): void {
    const { house, settings, state } = home;
    const integers = this.#integers;
    const singles = this.#singles;
    const at = WORDS * i;
    house.fastC = this.#doubles[at >> 1]!;
    house.slowC = this.#doubles[(at >> 1) + 1]!;
    home.atS = integers[at + 4]!;
    state.lockedUntilS = integers[at + 5]!;
    state.heldUntilS = integers[at + 6]!;
    const flags = integers[at + 7]!;
    state.limit = (flags >> 2) as -1 | 0 | 1;
    state.optedOut = (flags & 2) !== 0;
    state.on = (flags & 1) !== 0;
    house.fastPerS = singles[at + 8]!;
    house.slowPerS = singles[at + 9]!;
    house.fastShare = singles[at + 10]!;
    house.dropK = singles[at + 11]!;
    home.ratedKw = singles[at + 12]!;
    settings.setpointC = singles[at + 13]!;
    settings.bandK = singles[at + 14]!;
    settings.comfortMarginK = singles[at + 15]!;
    settings.coldMarginK = singles[at + 16]!;
    settings.minOnS = singles[at + 17]!;
    settings.minOffS = singles[at + 18]!;
  }

  /**
   * Reads both ends of the first `count` records in `list`, so that they come from memory together and not one
   * by one. The spare word of the first record keeps the reads from being optimised away.
   */
  prefetch(list: Uint16Array, count: number): void {
    const integers = this.#integers;
    let bits = 0;
    for (let k = 0; k < count; k++) bits ^= integers[WORDS * list[k]!]! ^ integers[WORDS * list[k]! + 18]!;
    integers[WORDS - 1] = bits;
  }
}
