import type { Random } from '../../shared/thermostat.js';
import { Agenda, GROUP_HOMES } from './agenda.js';
import { UNSTEERED, type CommandBook } from './command-book.js';
import { BLOCK_HOMES } from './homes.js';
import { decay } from './house.js';
import { CERTAIN_PER_S, DEAF_ZONE, type Sleep } from './zones.js';

/** The second of an alarm that does not ring within the step. */
export const NOT_DUE = -1;
/** The shared slot while the homes hold different commands. */
const VARIOUS = -1;
/** A bit for each home that needs work in this step. All of a thread's blocks use it in turn. */
const restless = new Int32Array(BLOCK_HOMES / GROUP_HOMES);

/**
 * Says at which seconds the rule must be asked about each sleeping home, without unpacking any.
 *
 * A home is asked when its sleep ends, when its command expires, and when its clock rings. The clock holds what is left
 * of an exponential draw, and runs down at the ceiling of the home's zone under whichever command it then holds.
 * Under a certain ceiling the home is asked at once, with no clock.
 */
export class Alarms {
  random!: Random;
  /** The rule's generator. If the last alarm rang with chance p, it draws from [0, p), which cancels that chance. */
  readonly thinnedRandom: Random = () => this.#chance * this.random();
  #chance = NaN;
  #sharedSlot = VARIOUS;
  readonly #size: number;
  readonly #book: CommandBook;
  /** The four fields of each home's `Sleep`. */
  readonly #sleeps: Int32Array;
  /** When each home reaches the next stage of its sleep. */
  readonly #agenda: Agenda;
  /** A bit for each home whose clock may run now. With various commands all are set, so that `#tick` sees each expiry. */
  readonly #ticking: Int32Array;
  readonly #clocks: Float64Array;
  readonly #zones: Uint8Array;
  readonly #slots: Uint16Array;

  constructor(size: number, book: CommandBook) {
    const groups = Math.ceil(size / GROUP_HOMES);
    this.#size = size;
    this.#book = book;
    this.#sleeps = new Int32Array(4 * size + 1);
    this.#agenda = new Agenda(groups);
    this.#ticking = new Int32Array(groups);
    this.#clocks = new Float64Array(size);
    this.#zones = new Uint8Array(size);
    this.#slots = new Uint16Array(size);
  }

  /** The slot in the book that every home holds, if they are known to hold the same. */
  get sharedSlot(): number | undefined {
    return this.#sharedSlot === VARIOUS ? undefined : this.#sharedSlot;
  }

  slotOf(i: number): number {
    return this.#sharedSlot === VARIOUS ? this.#slots[i]! : this.#sharedSlot;
  }

  /** Homes skip the stages in which the shared command cannot switch them. If the new one can, all must look again. */
  giveAll(slot: number): void {
    if (this.#sharedSlot === VARIOUS || this.#book.rouses(this.#sharedSlot, slot)) this.#agenda.clear();
    this.#sharedSlot = slot;
  }

  give(i: number, slot: number): void {
    this.#unshare();
    this.#slots[i] = slot;
  }

  #unshare(): void {
    if (this.#sharedSlot === VARIOUS) return;
    this.#slots.fill(this.#sharedSlot);
    this.#sharedSlot = VARIOUS;
    this.#agenda.clear();
  }

  /** Sets a home's clock anew. */
  wind(i: number): void {
    this.#clocks[i] = -Math.log(1 - this.random());
  }

  /** Ends a home's sleep at the next second. */
  wake(i: number): void {
    this.#sleeps[4 * i + 3] = 0;
    this.#agenda.set(i, 0);
  }

  wakeAll(): void {
    this.#sleeps.fill(0);
    this.#agenda.clear();
  }

  /** Puts a home to sleep at `nowS`, and gives its next alarm as `run` does. */
  sleep(i: number, { zones, freeS, edgeS, wakeS }: Sleep, nowS: number, toS: number): number {
    const sleeps = this.#sleeps;
    const at = i << 2;
    sleeps[at] = zones;
    sleeps[at | 1] = freeS;
    sleeps[at | 2] = edgeS;
    sleeps[at | 3] = wakeS;
    const innerTicks = zones >> 16 !== 0;
    const quietS = innerTicks || freeS > edgeS ? freeS : edgeS;
    const untilS = quietS < wakeS ? quietS : wakeS;
    if (untilS <= toS || this.#sharedSlot === VARIOUS) return this.run(i, nowS, toS);
    this.#agenda.set(i, untilS);
    this.#ticking[i >> 5]! &= ~(1 << i);
    return NOT_DUE;
  }

  /** Lists the homes that must be `run` over this step, and returns how many. The others' clocks run down. */
  findRestless(fromS: number, toS: number, list: Uint16Array): number {
    const book = this.#book;
    if (fromS >= book.steeredUntilS && this.#sharedSlot !== UNSTEERED) this.giveAll(UNSTEERED);
    if (this.#sharedSlot !== VARIOUS && book.expiresS[this.#sharedSlot]! <= toS) this.#unshare();
    this.#agenda.findUp(toS, restless);
    this.#tick(toS - fromS, toS);
    let count = 0;
    for (let group = 0; group < this.#ticking.length; group++) {
      for (let bits = restless[group]!; bits !== 0; bits &= bits - 1) list[count++] = firstHome(group, bits);
    }
    while (count > 0 && list[count - 1]! >= this.#size) count--;
    // Touching the sleeps now fetches them from memory together. The spare last word keeps the reads from being dropped.
    const sleeps = this.#sleeps;
    let bits = 0;
    for (let k = 0; k < count; k++) bits ^= sleeps[list[k]! << 2]!;
    sleeps[sleeps.length - 1] = bits;
    return count;
  }

  #tick(stepS: number, toS: number): void {
    const book = this.#book;
    const ticking = this.#ticking;
    const clocks = this.#clocks;
    const zones = this.#zones;
    const sharedSlot = this.#sharedSlot;
    for (let group = 0; group < ticking.length; group++) {
      for (let bits = ticking[group]! & ~restless[group]!; bits !== 0; bits &= bits - 1) {
        const i = firstHome(group, bits);
        const slot = sharedSlot === VARIOUS ? this.#slots[i]! : sharedSlot;
        const left = clocks[i]! - book.ceilingPerS(slot, zones[i]!) * stepS;
        if (left < 0 || (slot !== sharedSlot && book.expiresS[slot]! <= toS)) restless[group]! |= 1 << i;
        else clocks[i] = left;
      }
    }
  }

  /**
   * Takes a home through the stages of its sleep, and gives the second of its first alarm in (`fromS`, `toS`], or
   * `NOT_DUE`. It readies `thinnedRandom` for that alarm.
   */
  run(i: number, fromS: number, toS: number): number {
    const sleeps = this.#sleeps;
    const at = i << 2;
    const zones = sleeps[at]!;
    const freeS = sleeps[at | 1]!;
    const edgeS = sleeps[at | 2]!;
    const slot = this.slotOf(i);
    const various = this.#sharedSlot === VARIOUS;
    let wakeS = sleeps[at | 3]!;
    if (various) {
      const expiresS = this.#book.expiresS[slot]!;
      if (expiresS <= toS && expiresS < wakeS) wakeS = Math.ceil(expiresS) | 0;
    }
    const lastS = wakeS <= toS ? wakeS - 1 : toS;
    let zone = DEAF_ZONE;
    let untilS = freeS < wakeS ? freeS : wakeS;
    let ticking = various;
    for (let nowS = freeS > fromS ? freeS - 1 : fromS; nowS < lastS; nowS = untilS - 1) {
      const inner = nowS + 1 < edgeS;
      zone = (inner ? zones : zones >> 8) & 0xff;
      untilS = inner ? edgeS : wakeS;
      const ceilingPerS = this.#book.ceilingPerS(slot, zone);
      ticking = various || ceilingPerS > 0;
      if (ceilingPerS === 0) continue;
      this.#chance = 1;
      if (ceilingPerS === CERTAIN_PER_S) return nowS + 1;
      const clock = this.#clocks[i]!;
      const left = clock - ceilingPerS * ((untilS <= lastS ? untilS - 1 : lastS) - nowS);
      if (left < 0) {
        this.#chance = 1 - decay(ceilingPerS);
        this.wind(i);
        return nowS + 1 + ((clock / ceilingPerS) | 0);
      }
      this.#clocks[i] = left;
    }
    if (wakeS <= toS) {
      this.#chance = 1;
      return wakeS > fromS ? wakeS : fromS + 1;
    }
    this.#agenda.set(i, untilS);
    this.#zones[i] = zone;
    this.#ticking[i >> 5] = (this.#ticking[i >> 5]! & ~(1 << i)) | ((ticking ? 1 : 0) << i);
    return NOT_DUE;
  }
}

/** The home that the lowest of a group's `bits` stands for. */
const firstHome = (group: number, bits: number) => (group << 5) | (31 - Math.clz32(bits & -bits));
