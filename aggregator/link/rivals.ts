// Two aggregators with one feeder and key would undo each other's broadcasts. docs/field-guide.md has the rules.
import { verifierOf, type SigningKey } from '../../formats/keys.js';
import { broadcastTopic, encodeBroadcast } from '../../shared/broadcast.js';
import { PLAIN_RATES, steers } from '../../shared/rates.js';
import { Receiver } from '../../shared/receiver.js';
import { MINUTE_MS } from '../../shared/units.js';
import type { Clock } from '../clock.js';
import type { Link, Listener } from './link.js';

/** A standby notice is laid out as a broadcast, but its signature also covers this prefix, so no device accepts it. */
const STANDBY = Buffer.from('standby');
const asNotice = (body: Uint8Array) => Buffer.concat([STANDBY, body]);

/** Where a silent aggregator announces itself to the one that broadcasts. No device listens there. */
export function standbyTopic(feeder: string): string {
  return `loadmix/${feeder}/standby`;
}

/** Hears other aggregators as a device would: only what is signed, fresh and newer than the last counts. */
export class Rivals {
  readonly listeners: Listener[];
  /** The highest sequence heard. Devices take none below it. */
  sequence = 0;
  #heardUntilMs = -Infinity;
  #steering: { sequence: number; untilMs: number } | undefined;

  constructor(
    private readonly feeder: string,
    private readonly keys: readonly SigningKey[],
    private readonly clock: Clock,
    recordedSequence: number,
  ) {
    // This aggregator's own broadcasts from before a restart may be replayed, and must not count as a rival's. The
    // bound is for a sequence recorded under a clock that ran far ahead, which would hide every rival.
    const lastSequence = Math.min(recordedSequence, clock.nowMs() + MINUTE_MS);
    const listener = (topic: string, isNotice: boolean): Listener => {
      const receivers = keys.map(({ publicKey }) => {
        const signs = verifierOf(publicKey);
        const verify: typeof signs = (body, signature) => signs(isNotice ? asNotice(body) : body, signature);
        return new Receiver({ feeder, publicKey, verify, lastSequence });
      });
      return {
        topic,
        optional: isNotice,
        receive: (bytes, _retained, own) => this.#hear(receivers, bytes, own, isNotice),
      };
    };
    this.listeners = [listener(broadcastTopic(feeder), false), listener(standbyTopic(feeder), true)];
  }

  get present(): boolean {
    return this.clock.monotonicMs() < this.#heardUntilMs;
  }

  /** Whether devices hold a rival's steering. Where two began at once, they hold the one with the higher sequence. */
  steerAfter(ownSequence: number): boolean {
    const steering = this.#steering;
    return !!steering && steering.sequence > ownSequence && this.clock.monotonicMs() < steering.untilMs;
  }

  /** Call while the broker is out of reach: a rival that cannot be heard has not gone. */
  remember(forMs: number): void {
    const untilMs = this.clock.monotonicMs() + forMs;
    if (this.steerAfter(0)) this.#steering!.untilMs = Math.max(this.#steering!.untilMs, untilMs);
    if (this.present) this.#heardUntilMs = Math.max(this.#heardUntilMs, untilMs);
  }

  sendNotice(link: Pick<Link, 'tell'>, lifetimeS: number): void {
    const nowMs = this.clock.nowMs();
    const fields = { ...PLAIN_RATES, returnWindowS: 0, sequence: nowMs, issuedAtMs: nowMs, lifetimeS };
    for (const { keyId, sign } of this.keys) {
      const bytes = encodeBroadcast({ ...fields, feeder: this.feeder, keyId }, (body) =>
        sign(asNotice(body)),
      );
      link.tell(standbyTopic(this.feeder), bytes);
    }
  }

  #hear(receivers: readonly Receiver[], bytes: Uint8Array, own: boolean, isNotice: boolean): void {
    for (const receiver of receivers) {
      const reception = receiver.receive(bytes, this.clock.nowMs());
      if (own || !reception.accepted) continue;
      const { broadcast, validForS } = reception;
      const untilMs = this.clock.monotonicMs() + 1000 * validForS;
      this.#heardUntilMs = Math.max(this.#heardUntilMs, untilMs);
      if (isNotice) continue;
      this.sequence = Math.max(this.sequence, broadcast.sequence);
      this.#steering = steers(broadcast) ? { sequence: broadcast.sequence, untilMs } : undefined;
    }
  }
}
