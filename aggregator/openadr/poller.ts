import type { Logger } from 'pino';
import { messageOf } from '../../formats/input/input-error.js';
import { HOUR_MS } from '../../shared/units.js';
import type { Clock } from '../clock.js';
import type { Operations, OutsideEvent } from '../operations.js';
import { Catalogue } from './catalogue.js';
import type { OpenAdrConfig } from './config.js';
import type { Program } from './objects.js';
import { Reporter } from './reporter.js';
import { HORIZON_MS } from './timeline.js';
import { translate } from './translate.js';
import { Refusal, Vtn, type Listed } from './vtn.js';

const SOURCE = 'openadr';
const MAX_BACK_OFF_MS = 300_000;
/** A wait grows at random by up to this share, so that clients do not return to a recovering server together. */
const BACK_OFF_JITTER = 0.2;
const MAX_RETRY_AFTER_MS = HOUR_MS;
/** The schedule holds 5,000, and the operator's own need room too. */
const MAX_EVENTS = 4500;
/** An event that was cut short since the last poll is still offered, so that it is recorded as finished. */
const LATELY_MS = HOUR_MS;
const MAX_TARGETS_NAMED = 20;

export interface Surroundings {
  clock: Clock;
  log: Pick<Logger, 'warn'>;
}

/** One round with the server at a time. The schedule changes only after a round has read every page. */
export class Poller {
  readonly #config: OpenAdrConfig;
  readonly #operations: Operations;
  readonly #surroundings: Surroundings;
  readonly #vtn: Vtn;
  readonly #catalogue: Catalogue;
  readonly #reporter: Reporter;
  #failures = 0;
  #warned = new Set<string>();
  #stopped = false;

  constructor(config: OpenAdrConfig, operations: Operations, surroundings: Surroundings) {
    this.#config = config;
    this.#operations = operations;
    this.#surroundings = surroundings;
    this.#vtn = new Vtn(config, surroundings.clock);
    this.#catalogue = new Catalogue(this.#vtn, config);
    this.#reporter = new Reporter(this.#vtn, config, operations);
  }

  /** Never throws. Returns how long to wait before the next round, in milliseconds. */
  async poll(): Promise<number> {
    const pollMs = 1000 * this.#config.pollS;
    let trouble = 'Events cannot be read, so those already known stand';
    this.#failures++;
    try {
      const { clock } = this.#surroundings;
      const programs = await this.#catalogue.programs();
      const active = await this.#catalogue.activeEvents(programs, clock.nowMs());
      const others = this.#catalogue.passedOver.slice(0, MAX_TARGETS_NAMED);
      const nowMs = clock.nowMs();
      if (this.#stopped) return pollMs;
      this.#operations.synchronise(SOURCE, this.#translate(active, programs, nowMs));
      this.#failures = 0;
      trouble = 'Reports cannot be sent';
      const listAll = () => this.#catalogue.events(programs, nowMs);
      const unmet = this.#config.reports ? await this.#reporter.send(active, listAll, nowMs) : [];
      this.#warnOnce([
        ...others.map(
          (target) => `events for "${target}" are left alone, since it is not in openadr.targets`,
        ),
        ...unmet.map((what) => `a report that loadmix cannot give was asked for: ${what}`),
      ]);
      this.#alarm(undefined);
      return pollMs;
    } catch (error) {
      this.#alarm(`OpenADR: ${trouble}: ${messageOf(error)}`);
      const backOffMs = Math.min(pollMs * 2 ** (this.#failures - 1), MAX_BACK_OFF_MS);
      const askedMs = error instanceof Refusal ? Math.min(error.retryAfterMs, MAX_RETRY_AFTER_MS) : 0;
      return Math.max(pollMs, backOffMs, askedMs) * (1 + BACK_OFF_JITTER * Math.random());
    }
  }

  stop(): void {
    this.#stopped = true;
    this.#vtn.close();
  }

  /** Translates the events, leaving out past ones. With too many, the furthest and the unsupported are dropped. */
  #translate(listed: readonly Listed[], programs: readonly Program[], nowMs: number): OutsideEvent[] {
    const isNear = ({ unsupported, startMs }: OutsideEvent) => !unsupported && startMs < nowMs + HORIZON_MS;
    let events: OutsideEvent[] = [];
    for (const event of listed) {
      for (const part of translate(event, programs, this.#config, nowMs))
        if (part.endMs > nowMs - LATELY_MS) events.push(part);
      if (events.length <= MAX_EVENTS) continue;
      events.sort((a, b) => Number(isNear(b)) - Number(isNear(a)) || a.startMs - b.startMs);
      if (isNear(events[MAX_EVENTS]!))
        throw new Error(`more than the limit of ${MAX_EVENTS} fall within two days`);
      events = events.slice(0, MAX_EVENTS);
    }
    return events;
  }

  #warnOnce(warnings: readonly string[]): void {
    for (const text of warnings.filter((text) => !this.#warned.has(text)))
      this.#surroundings.log.warn(`OpenADR: ${text}`);
    this.#warned = new Set(warnings);
  }

  #alarm(message: string | undefined): void {
    try {
      if (!this.#stopped) this.#operations.setAlarm(SOURCE, message);
    } catch (error) {
      this.#surroundings.log.warn(`OpenADR: its alarm cannot be recorded: ${messageOf(error)}`);
    }
  }
}
