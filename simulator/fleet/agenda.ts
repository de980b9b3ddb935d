/** Homes come in groups of 32, so that a set of them is the bits of one word. */
export const GROUP_HOMES = 32;
const WORDS_PER_GROUP = 16;
const LATEST_S = 0x7fff;
const SIGNS = 0x8000_8000 | 0;

/**
 * For each home, the second at which it must next be looked at. A home may come up early, but never late.
 *
 * Every home is read at every broadcast, so the seconds are 15-bit offsets, two to a word, and one subtraction compares
 * both. A borrow from the low half puts the high half up a second early. A group's first 16 homes have the low halves.
 */
export class Agenda {
  readonly #words: Int32Array;
  #originS = 0;

  constructor(groups: number) {
    this.#words = new Int32Array(WORDS_PER_GROUP * groups);
  }

  /** Puts every home up at once. */
  clear(): void {
    this.#words.fill(0);
  }

  set(i: number, timeS: number): void {
    const at = ((i >> 5) << 4) | (i & 15);
    const shift = i & 16;
    const aheadS = timeS - this.#originS;
    const offsetS = aheadS < 0 ? 0 : aheadS > LATEST_S ? LATEST_S : aheadS;
    this.#words[at] = (this.#words[at]! & ~(0xffff << shift)) | (offsetS << shift);
  }

  /** Writes for each group a word, with a bit for each home that is up by `toS`. */
  findUp(toS: number, groups: Int32Array): void {
    // When the offsets cannot reach `toS`, they begin again from there, with every home up.
    if (toS < this.#originS || toS - this.#originS >= LATEST_S) {
      this.#originS = toS;
      this.clear();
    }
    const words = this.#words;
    const limits = Math.imul(toS - this.#originS + 1, 0x1_0001);
    for (let at = 0, up = 0; at < words.length; at += 4) {
      // Four more signs enter each half from the top, and push the earlier ones down.
      up =
        ((up >>> 4) & 0x0fff_0fff) |
        (((words[at]! - limits) & SIGNS) >>> 3) |
        (((words[at | 1]! - limits) & SIGNS) >>> 2) |
        (((words[at | 2]! - limits) & SIGNS) >>> 1) |
        ((words[at | 3]! - limits) & SIGNS);
      if ((at & 15) === 12) groups[at >> 4] = up;
    }
  }
}
