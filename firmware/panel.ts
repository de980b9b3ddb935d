// The pins that the occupant and the air conditioner see.
import type { Level, Pins } from './board.js';
import type { Mode } from './cooling.js';

/** A relay or a lamp. It starts off, without a pulse, whichever level that is. */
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
const DEBOUNCE_S = 0.03;

/** A button to ground. One that is stuck, or held through power-up, presses nothing. */
export class Button {
  readonly #pin: { read(): Level };
  #level: Level;
  #steadyLevel: Level;
  #sinceS = 0;

  constructor(pins: Pins, pin: number) {
    this.#pin = pins.input(pin);
    this.#level = this.#steadyLevel = this.#pin.read();
  }

  /** True once for each press. */
  pressed(nowS: number): boolean {
    const level = this.#pin.read();
    if (level !== this.#level) this.#sinceS = nowS;
    this.#level = level;
    if (level === this.#steadyLevel || nowS - this.#sinceS < DEBOUNCE_S) return false;
    this.#steadyLevel = level;
    return level === 0;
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
