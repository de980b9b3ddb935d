import { steers } from '../../shared/rates.js';
import type { Command } from '../../shared/thermostat.js';
import type { Link } from '../link/link.js';
import type { Publisher } from '../link/publisher.js';
import type { Rivals } from '../link/rivals.js';
import type { RecordWriter } from '../record/writer.js';
import type { Status } from '../status/schemas.js';
import type { SteadyClock } from './steady-clock.js';

interface BroadcasterParts {
  steadyClock: SteadyClock;
  link: Link;
  publisher: Publisher;
  rivals: Rivals;
  record: RecordWriter;
}

/** Decides whether a command goes out at all, and records those that do. */
export class Broadcaster {
  state: Status['broadcast'] = 'plain';
  readonly #parts: BroadcasterParts;
  readonly #listensUntilMs: number;
  /** The last broadcast that steered, and when it runs out. */
  #steered = { sequence: 0, untilMs: -Infinity };

  /** For the first `listenMs` it only listens for a rival. */
  constructor(parts: BroadcasterParts, listenMs: number) {
    this.#parts = parts;
    this.#listensUntilMs = parts.steadyClock.monotonicMs() + listenMs;
  }

  get sequence(): number {
    return this.#parts.publisher.sequence;
  }

  /** Whether another aggregator steers the fleet, so that this one must keep silent. */
  get yields(): boolean {
    return this.#parts.rivals.steerAfter(this.#steered.sequence);
  }

  /** For the `rival` alarm. */
  get fault(): string | undefined {
    if (!this.#parts.rivals.present) return undefined;
    const meanwhile = this.yields ? ' and steers the fleet, so this one keeps silent' : '';
    return `another aggregator has this feeder's name and key${meanwhile}; stop one of the two`;
  }

  send(command: Command, lifetimeS: number, nowMs: number, observing: boolean): void {
    const { steadyClock, link, publisher, rivals, record } = this.#parts;
    const monotonicMs = steadyClock.monotonicMs();
    if (!link.connected) rivals.remember(1000 * lifetimeS);
    const silence = this.#silence(monotonicMs, observing);
    this.state = silence ?? (steers(command) ? 'steering' : 'plain');
    if (silence) {
      if (rivals.present) rivals.sendNotice(link, lifetimeS);
      return;
    }
    publisher.skipPast(rivals.sequence);
    const published = publisher.publish(command, lifetimeS, nowMs, Math.max(nowMs + steadyClock.jumpMs(), 0));
    record.stage({ broadcasts: published.map((broadcast) => ({ ...broadcast, timeMs: nowMs })) });
    if (steers(command) && published.some(({ sent }) => sent))
      this.#steered = { sequence: publisher.sequence, untilMs: monotonicMs + 1000 * lifetimeS };
  }

  #silence(monotonicMs: number, observing: boolean): Status['broadcast'] | undefined {
    if (this.yields) return 'yielding';
    // Once the last steering has run out, no device is left to release.
    if (observing && monotonicMs > this.#steered.untilMs) return 'observing';
    return monotonicMs < this.#listensUntilMs ? 'listening' : undefined;
  }
}
