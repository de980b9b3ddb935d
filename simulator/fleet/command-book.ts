import { PLAIN_RATES, steers, type Rates } from '../../shared/rates.js';
import type { Command } from '../../shared/thermostat.js';
import { FIXED_RATES, ZONES, writeZones } from './zones.js';

/** Two new commands a second, each for the longest lifetime, fit before the first slot is used again. */
const SLOTS = 4096;
/** The slot of a home that holds no command, or a plain one. The fixed rates have the slots after it. */
export const UNSTEERED = 0;
/** A slot's zones. This copy is for speed: a module's own constant is compiled in, and an imported one is not. */
const ROW = ZONES;
const FIRST_SLOT = 1 + FIXED_RATES.length;

/** The steering commands that homes may hold. A home keeps only the number of a slot. */
export class CommandBook {
  readonly commands = new Array<Command | undefined>(SLOTS).fill(undefined);
  readonly expiresS = new Float64Array(SLOTS).fill(Infinity);
  /** From this time on, no home is steered. */
  steeredUntilS = 0;
  readonly #ceilingsPerS = new Float64Array(SLOTS * ROW);
  readonly #routes = new Int32Array(SLOTS * ROW);
  #nextSlot = FIRST_SLOT;

  constructor() {
    [PLAIN_RATES, ...FIXED_RATES].forEach((rates, slot) => this.#write(slot, rates, slot * ROW));
  }

  /** A zone past the first row is one of the fixed rates', and is the same under every command. */
  ceilingPerS(slot: number, zone: number): number {
    return this.#ceilingsPerS[zone < ROW ? slot * ROW + zone : zone]!;
  }

  /** The `zones` of a `Sleep` that begins in `zone`. */
  routeOf(slot: number, zone: number): number {
    return this.#routes[zone < ROW ? slot * ROW + zone : zone]!;
  }

  /** Whether some zone has a ceiling of zero under `slot`, and a higher one under `next`. */
  rouses(slot: number, next: number): boolean {
    for (let zone = 0; zone < ROW; zone++) {
      if (this.ceilingPerS(slot, zone) === 0 && this.ceilingPerS(next, zone) > 0) return true;
    }
    return false;
  }

  /** Whether two commands bound the duty alike. If not, a home that changes between them must work out its turn again. */
  sameBounds(slot: number, other: number): boolean {
    const a = this.commands[slot];
    const b = this.commands[other];
    return (a?.minDuty ?? 0) === (b?.minDuty ?? 0) && (a?.maxDuty ?? Infinity) === (b?.maxDuty ?? Infinity);
  }

  /** Gives the slot that now holds the command. */
  enter(command: Command, expiresS: number): number {
    if (!steers(command)) return UNSTEERED;
    const slot = this.#nextSlot;
    this.#nextSlot = slot + 1 < SLOTS ? slot + 1 : FIRST_SLOT;
    // Copied into one shape, whatever built it, which keeps the rule's compiled code fast.
    const { offRate, onRate, shedRate, boostRate, cutRate, hottestFirstPerK, returnWindowS } = command;
    const { minDuty = 0, maxDuty = Infinity } = command;
    const copy = {
      offRate,
      onRate,
      shedRate,
      boostRate,
      cutRate,
      hottestFirstPerK,
      returnWindowS,
      minDuty,
      maxDuty,
    };
    this.commands[slot] = copy;
    this.expiresS[slot] = expiresS;
    this.steeredUntilS = Math.max(this.steeredUntilS, expiresS);
    this.#write(slot, copy, 0);
    return slot;
  }

  #write(slot: number, rates: Rates, firstZone: number): void {
    writeZones(rates, firstZone, this.#ceilingsPerS.subarray(slot * ROW), this.#routes.subarray(slot * ROW));
  }
}
