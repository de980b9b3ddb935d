import type { SigningKey } from '../../formats/keys.js';
import { encodeBroadcast } from '../../shared/broadcast.js';
import type { Command } from '../../shared/thermostat.js';
import type { Link } from './link.js';

/** Broadcasts are recorded after they are sent, so a crash may have hidden this many from the record. */
const UNRECORDED_SEQUENCES = 100;

export interface Published extends Command {
  sequence: number;
  issuedAtMs: number;
  lifetimeS: number;
  /** False when the broker was out of reach. It is then never sent. */
  sent: boolean;
}

/** Numbers, signs and sends broadcasts. */
export class Publisher {
  #sequence: number;
  /** The next sequence is above this. */
  #floor: number;

  constructor(
    private readonly feeder: string,
    private readonly keys: readonly SigningKey[],
    private readonly link: Pick<Link, 'send'>,
    recordedSequence = 0,
  ) {
    this.#sequence = recordedSequence;
    this.#floor = recordedSequence + UNRECORDED_SEQUENCES;
  }

  /** The latest broadcast's sequence number. */
  get sequence(): number {
    return this.#sequence;
  }

  /** Continues above a sequence that another aggregator has sent, since devices accept no lower one. */
  skipPast(sequence: number): void {
    this.#floor = Math.max(this.#floor, sequence);
  }

  /**
   * The sequence is never below the time in milliseconds, so it still rises when the record is lost; and never
   * below the record's, so it still rises when the clock is set back.
   *
   * While the time is in dispute, `otherTimeMs` is the other claim. The command then goes out under both, and
   * each device takes the one that fits its own clock. The later goes first, so that the earlier one's higher
   * sequence makes it useless for a replay when its time comes.
   */
  publish(command: Command, lifetimeS: number, nowMs: number, otherTimeMs = nowMs): Published[] {
    const times = [...new Set([Math.max(nowMs, otherTimeMs), Math.min(nowMs, otherTimeMs)])];
    return times.map((issuedAtMs) => {
      const sequence = Math.max(this.#sequence + 1, this.#floor + 1, nowMs);
      const fields = { ...command, sequence, issuedAtMs, lifetimeS };
      const sent = this.keys.map(({ keyId, sign }) =>
        this.link.send(encodeBroadcast({ ...fields, feeder: this.feeder, keyId }, sign)),
      );
      this.#sequence = sequence;
      return { ...fields, sent: sent.every(Boolean) };
    });
  }
}
