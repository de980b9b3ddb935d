import { messageOf } from '../../formats/input/input-error.js';
import { MINUTE_MS } from '../../shared/units.js';
import type { Alert, Webhook } from './webhook.js';

/** Each kind has its own rate limit, so one that flaps cannot crowd out another: `burst`, then one every `gapMs`. */
const RATE = { burst: 6, gapMs: 5 * MINUTE_MS };
/** The wait doubles from the first to the longest. */
const RETRY_MS = { first: 1000, longest: 5 * MINUTE_MS };
const FAILURES_BEFORE_ALARM = 4;
/** How long a stop waits for the alert that is on its way. */
const LAST_CHANCE_MS = 1000;

/** The alerts that one webhook has yet to take, at most three of a kind. Sending never holds up the caller. */
export class Outbox {
  /** For the `alerts` alarm. */
  fault: string | undefined;
  readonly #waiting: Alert[] = [];
  /** For each kind, when its allowance will be whole again. */
  readonly #wholeAtMs = new Map<string, number>();
  readonly #stopped = new AbortController();
  #failures = 0;
  #retryAtMs = 0;
  #sending: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly webhook: Webhook) {}

  add(alert: Alert): void {
    // Alerts of a kind alternate between raised and cleared. Dropping a pair keeps that, and the oldest and newest.
    const [, ...later] = this.#waiting.filter(({ kind }) => kind === alert.kind);
    if (later.length === 2) for (const old of later) this.#remove(old);
    this.#waiting.push(alert);
    this.#sendNext();
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.#stopped.abort(), LAST_CHANCE_MS);
    while (this.#sending) await this.#sending;
    this.#stopped.abort();
    clearTimeout(timer);
    clearTimeout(this.#timer);
  }

  #dueMs({ kind }: Alert): number {
    const allowedMs = (this.#wholeAtMs.get(kind) ?? -Infinity) - (RATE.burst - 1) * RATE.gapMs;
    return Math.max(allowedMs, this.#retryAtMs);
  }

  #sendNext(): void {
    clearTimeout(this.#timer);
    if (this.#sending || this.#stopped.signal.aborted || this.#waiting.length === 0) return;
    const nowMs = performance.now();
    const next = this.#waiting.find((alert) => this.#dueMs(alert) <= nowMs);
    if (next) {
      this.#sending = this.#send(next).then(() => {
        this.#sending = undefined;
        this.#sendNext();
      });
    } else {
      const dueMs = Math.min(...this.#waiting.map((alert) => this.#dueMs(alert)));
      this.#timer = setTimeout(() => this.#sendNext(), Math.ceil(dueMs - nowMs));
    }
  }

  async #send(alert: Alert): Promise<void> {
    try {
      await this.webhook.post(alert, this.#stopped.signal);
      this.#remove(alert);
      const wholeAtMs = Math.max(this.#wholeAtMs.get(alert.kind) ?? 0, performance.now());
      this.#wholeAtMs.set(alert.kind, wholeAtMs + RATE.gapMs);
      this.#failures = 0;
      this.fault = undefined;
    } catch (error) {
      this.#retryAtMs = performance.now() + Math.min(RETRY_MS.first * 2 ** this.#failures, RETRY_MS.longest);
      if (++this.#failures >= FAILURES_BEFORE_ALARM)
        this.fault = `${this.webhook.name} takes no alerts: ${messageOf(error)}`;
    }
  }

  #remove(alert: Alert): void {
    this.#waiting.splice(this.#waiting.indexOf(alert), 1);
  }
}
