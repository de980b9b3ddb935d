// A new broadcast key or broker. It is tried without a restart, and reaches the flash only once a valid broadcast
// has come with it, so that a mistake or a power cut leaves the old one.
import type { Memory } from './memory.js';
import type { Change, Offer, Progress } from './offer.js';
import { checkSettings, type Settings } from './settings.js';

/** Time for several attempts to connect, and for the longest period between broadcasts. */
const TRIAL_S = 600;

/** The device whose settings change. */
export interface Changeable {
  stored(): Settings;
  /** Runs with `change` laid over the stored settings, until the next call. */
  tryOut(change: Change): void;
  /** Returns whether the write succeeded. */
  store(change: Change): boolean;
  /** How many broadcasts it has accepted. */
  accepted(): number;
}

export class SettingsUpdate {
  readonly #device: Changeable;
  readonly #memory: Memory;
  #trial: { change: Change; startedAtMs: number; accepted: number; endS: number } | undefined;
  #triedMs = 0;

  constructor(device: Changeable, memory: Memory) {
    this.#device = device;
    this.#memory = memory;
  }

  get trying(): boolean {
    return this.#trial !== undefined;
  }

  /** A new broker waits for an event to end. A new key does not: a thief of the old key may be running the event. */
  consider({ startedAtMs }: Offer, offered: Change, nowS: number, quiet: boolean): Progress {
    const stored = this.#device.stored();
    let change: Required<Change>;
    try {
      const { publicKey, broker } = checkSettings({ ...stored, ...offered });
      change = { publicKey, broker };
    } catch {
      return 'failed';
    }
    const moves = JSON.stringify(change.broker) !== JSON.stringify(stored.broker);
    if (!moves && change.publicKey === stored.publicKey) return 'done';
    if (startedAtMs < (this.#memory.value.changedMs ?? 0)) return 'failed';
    if (this.#trial) return 'waiting';
    if (startedAtMs <= this.#triedMs) return 'went-back';
    if (moves && !quiet) return 'waiting';
    this.#triedMs = startedAtMs;
    this.#trial = { change, startedAtMs, accepted: this.#device.accepted(), endS: nowS + TRIAL_S };
    this.#device.tryOut(change);
    return 'waiting';
  }

  /** Returns how a trial has ended, when it does. */
  step(nowS: number): Progress | undefined {
    const trial = this.#trial;
    if (!trial) return undefined;
    const works = this.#device.accepted() > trial.accepted;
    if (!works && nowS < trial.endS) return undefined;
    // `changedMs` is saved before the settings, because it is what refuses a replay of an earlier change.
    if (works) this.#memory.value.changedMs = trial.startedAtMs;
    const kept = works && this.#memory.save() && this.#device.store(trial.change);
    this.#trial = undefined;
    this.#device.tryOut({});
    return kept ? 'done' : 'went-back';
  }
}
