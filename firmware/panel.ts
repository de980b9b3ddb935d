// The pins that the occupant and the air conditioner see.
import { SAMPLE_MS, type Level, type Pins, type SampledInput } from './board.js';
import type { Mode } from './cooling.js';

/** A relay or a lamp. It starts at its off level, high or low, without a pulse. */
export class Output {
  readonly #pin: { write(level: Level): void };
  readonly #activeLow: boolean;
  #on = false;

  constructor(pins: Pins, { pin, activeLow }: { pin: number; activeLow: boolean }) {
    this.#activeLow = activeLow;
    this.#pin = pins.output(pin, activeLow ? 1 : 0);
  }

  set(on: boolean): void {
    if (on === this.#on) return;
    this.#on = on;
    this.#pin.write(on === this.#activeLow ? 0 : 1);
  }
}

/** Longer than a contact's bounce, and than the spike from a contactor. */
const DEBOUNCE_MS = 30;

/** A button to ground. One that is stuck, or held through power-up, presses nothing. */
export class Button {
  readonly #pin: SampledInput;
  #steadyLevel: Level = 0;
  /** How long the pin has been at the other level. */
  #movedMs = 0;

  constructor(pins: Pins, pin: number) {
    this.#pin = pins.input(pin);
  }

  /** True once for each press, however long ago it ended. */
  pressed(): boolean {
    for (let level; (level = this.#pin.next()) !== undefined;) {
      this.#movedMs = level === this.#steadyLevel ? 0 : this.#movedMs + SAMPLE_MS;
      if (this.#movedMs <= DEBOUNCE_MS) continue;
      this.#movedMs = 0;
      this.#steadyLevel = level;
      if (level === 0) return true;
    }
    return false;
  }
}

/** Two seconds each, an eighth of a second a character. */
const BLINKS: Readonly<Partial<Record<Mode, string>>> = Object.freeze({
  'sensor-failed': '#.#.#.#.#.#.#.#.',
  'opted-out': '#.#.............',
  'limit-reached': '#.#.#...........',
  event: '########........',
  returning: '########........',
  starting: '####....####....',
});

/** With nothing else to say, the LED follows the compressor, and flickers every two seconds while offline. */
export function ledLit(mode: Mode, cooling: boolean, online: boolean, nowS: number): boolean {
  const slot = Math.floor(8 * nowS) % 16;
  const blink = BLINKS[mode];
  return blink === undefined ? cooling !== (!online && slot === 0) : blink[slot] === '#';
}
