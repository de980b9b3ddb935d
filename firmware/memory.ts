import type { Flash } from './board.js';
import { Store } from './store.js';

/** The last broadcast that was noted in flash. */
export interface Floor {
  /** The feeder and key whose sequence this is. */
  readonly source: string;
  readonly sequence: number;
  readonly issuedAtMs: number;
}

/** What a device learns in service and must not forget in a power cut. Later releases only add fields. */
export interface Remembered {
  readonly version: number;
  /** Random, so that it names a device without saying whose it is. */
  readonly id: string;
  /** The occupant's setpoint, which stands until another is provisioned. */
  setpoint: { readonly provisionedC: number; readonly chosenC: number } | undefined;
  optedOut: boolean;
  floor: Floor | undefined;
  /** Seconds of curtailment in each recent hour, newest first. */
  readonly curtailedS: number[];
  /** How many runs in a row ended soon after dialling the broker. */
  shortRuns: number;
  /** The `startedAtMs` of the last offer whose image was started, and of the last whose settings were kept. */
  imageTriedMs?: number;
  changedMs?: number;
  /** The last run ended in a restart for an update, which the rest of the fleet did not share. */
  restartPlanned?: true;
  /** The share of time that the unit runs while nobody steers. */
  usualDuty: number | undefined;
}

/** Holds `Remembered`, and gathers changes into few writes to spare the flash. */
export class Memory {
  readonly value: Remembered;
  readonly #store: Store;
  #dueS = Infinity;

  constructor(flash: Flash, newId: string) {
    this.#store = new Store(flash, 'memory');
    this.value = {
      version: 1,
      id: newId,
      setpoint: undefined,
      optedOut: false,
      floor: undefined,
      curtailedS: [],
      shortRuns: 0,
      usualDuty: undefined,
      ...(this.#store.load() as Partial<Remembered> | undefined),
    };
    if (this.#store.revision === 0) this.save();
  }

  /** Returns whether the write succeeded. */
  save(): boolean {
    this.#dueS = Infinity;
    return this.#store.save(this.value);
  }

  saveBy(timeS: number): void {
    this.#dueS = Math.min(this.#dueS, timeS);
  }

  step(nowS: number): void {
    if (nowS >= this.#dueS) this.save();
  }
}
