import type { Flash } from './board.js';
import { decodeFrame, encodeFrame } from './frame.js';

/**
 * One value in flash. Writes go in turn to two keys, each with a revision and a checksum, so a power cut in
 * mid-write leaves the value from before.
 */
export class Store {
  readonly #flash: Flash;
  readonly #name: string;
  #revision = 0;

  constructor(flash: Flash, name: string) {
    this.#flash = flash;
    this.#name = name;
  }

  /** Counts the writes; 0 before the first. Known after `load`. */
  get revision(): number {
    return this.#revision;
  }

  load(): unknown {
    const even = this.#slot(0);
    const odd = this.#slot(1);
    const newest = even.revision > odd.revision ? even : odd;
    this.#revision = newest.revision;
    return newest.value;
  }

  /** Returns whether the flash now holds `value`. One that it holds already is not written again. */
  save(value: object): boolean {
    if (JSON.stringify(this.load()) === JSON.stringify(value)) return true;
    const revision = this.#revision + 1;
    try {
      this.#flash.write(this.#key(revision), encodeFrame({ revision, value }));
    } catch {
      // The read-back below decides whether the write succeeded.
    }
    if (this.#slot(revision).revision !== revision) return false;
    this.#revision = revision;
    return true;
  }

  #slot(parity: number): { revision: number; value: unknown } {
    try {
      const { revision, value } = decodeFrame(this.#flash.read(this.#key(parity)) ?? '') ?? {};
      if (typeof revision === 'number') return { revision, value };
    } catch {
      // An unreadable slot counts as empty, like one whose write was cut short.
    }
    return { revision: 0, value: undefined };
  }

  #key(revision: number): string {
    return `${this.#name}${revision % 2}`;
  }
}
