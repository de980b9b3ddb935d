import type { Logger } from 'pino';
import { PLAIN_RATES, steers } from '../../shared/rates.js';
import type { Command } from '../../shared/thermostat.js';
import type { Config } from '../config/config.js';
import type { Decision } from '../control/contract.js';
import { Controller, type ControllerSnapshot } from '../control/controller.js';
import { messageOf } from '../input/input-error.js';
import type { Link } from '../link/link.js';
import type { Publisher } from '../link/publisher.js';
import type { Status } from '../operations.js';
import type { Reading } from '../record/rows.js';
import type { RecordWriter } from '../record/writer.js';
import type { FeederMeters, Power } from './feeder-meters.js';
import { AGGREGATOR, type Journal } from './journal.js';
import type { Schedule } from './schedule.js';
import type { Thermometer } from './thermometer.js';
import type { Timeline } from './timeline.js';

const DAY_MS = 86_400_000;
/** The two clocks are read one after the other, so they always differ a little. */
const CLOCK_NOISE_MS = 250;
/** A step up to this size is followed at once: it is far less than a broadcast's lifetime. */
const CLOCK_STEP_MS = 5000;
/** A larger jump is taken for a clock that was never set, and does not wait for the events that it skips. */
const MAX_WAITING_JUMP_MS = 3 * 3_600_000;

export interface LoopParts {
  config: Config;
  log: Logger;
  timeline: Timeline;
  meters: FeederMeters;
  thermometer: Thermometer | undefined;
  schedule: Schedule;
  link: Link;
  publisher: Publisher;
  record: RecordWriter;
  journal: Journal;
}

/** The operator's choice, and what the config said when it was made. */
interface SavedMode {
  mode: Status['mode'];
  configured: Status['mode'];
}

const AT_REST: Decision = {
  command: { ...PLAIN_RATES, returnWindowS: 0 },
  lifetimeS: 60,
  phase: 'idle',
  eventId: undefined,
  baselineKw: undefined,
  limitKw: undefined,
  limitUnreachable: false,
};

/** Read, decide, publish, record. */
export class Loop {
  readonly #parts: LoopParts;
  readonly #controller: Controller;
  #mode: Status['mode'];
  #decision = AT_REST;
  #power: Power = {};
  #lastReadingMs: number | null = null;
  #stopped = false;

  constructor(parts: LoopParts, saved: ControllerSnapshot | undefined) {
    const { config, record } = parts;
    const { periodS, delayS, devices, ratedKw, pickup } = config;
    this.#parts = parts;
    this.#controller = new Controller({ periodS, delayS, devices, ratedKw, pickup }, saved);
    const chosen = record.state('mode') as SavedMode | undefined;
    this.#mode = chosen?.configured === config.mode ? chosen.mode : config.mode;
    record.append({ state: { mode: { mode: this.#mode, configured: config.mode } } });
  }

  /** Never rejects. After a fault in here nothing is published, so devices fall back by themselves. */
  async tick(): Promise<void> {
    const { config, meters, timeline, schedule, thermometer, link, record, journal } = this.#parts;
    const power = await meters.read(timeline.nowMs());
    if (this.#stopped) return;
    try {
      schedule.finish(timeline.nowMs());
      this.#followClock();
      const nowMs = timeline.nowMs();
      this.#power = power;
      if (power.feederKw !== undefined) this.#lastReadingMs = nowMs;
      const changes = this.#act(power, nowMs);
      const reading = this.#reading(nowMs);
      const pruneBeforeMs = nowMs - config.record.retentionDays * DAY_MS;
      record.append({ ...changes, readings: [reading], pruneBeforeMs });
      this.#parts.log.debug({ reading, broadcasts: changes.broadcasts }, 'step');
      journal.setAlarm('controller', undefined);
    } catch (error) {
      journal.setAlarm('controller', `a step failed, so devices will fall back: ${messageOf(error)}`);
    }
    journal.setAlarm('meter', power.fault);
    journal.setAlarm('outdoor', thermometer?.read().fault);
    journal.setAlarm('broker', link.fault);
    journal.setAlarm('limit', this.#decision.limitUnreachable ? LIMIT_ALARM : undefined);
    journal.setAlarm('record', record.fault);
  }

  status(): Status {
    const { config, timeline, publisher, link, journal } = this.#parts;
    const { timeMs, feederKw, baselineKw, limitKw, outdoorC, phase, eventId } = this.#reading(
      timeline.nowMs(),
    );
    return {
      ...{ timeMs, feederKw, baselineKw, limitKw, outdoorC, phase, eventId },
      feeder: config.feeder,
      timeZone: config.timeZone,
      periodS: config.periodS,
      mode: this.#mode,
      command: this.#decision.command,
      sequence: publisher.sequence,
      meter: { ok: feederKw !== null, lastReadingMs: this.#lastReadingMs },
      broker: { connected: link.connected, embedded: config.broker.url === undefined },
      alarms: journal.alarms(),
    };
  }

  release(actor: string): void {
    this.#parts.schedule.release(actor);
    this.#controller.release();
    this.#actNow();
  }

  setMode(mode: Status['mode'], actor: string): void {
    if (mode === this.#mode) return;
    const saved: SavedMode = { mode, configured: this.#parts.config.mode };
    this.#parts.journal.commit([{ actor, action: 'mode', detail: mode }], { state: { mode: saved } });
    this.#mode = mode;
    if (mode === 'observe') this.#actNow();
  }

  /** Starts the homes' return at once. The controller is not told, so that the next start carries on. */
  stop(): void {
    this.#stopped = true;
    const { command, lifetimeS } = this.#decision;
    const plain = { ...PLAIN_RATES, returnWindowS: command.returnWindowS };
    const broadcasts = steers(command) ? this.#publish(plain, lifetimeS, this.#parts.timeline.nowMs()) : [];
    this.#parts.journal.note([{ actor: AGGREGATOR, action: 'stopped' }], { broadcasts });
  }

  /** Letting go does not wait for the next reading. */
  #actNow(): void {
    if (this.#stopped) return;
    const { meters, timeline, record } = this.#parts;
    const nowMs = timeline.nowMs();
    record.append(this.#act({ otherKw: meters.otherKw(nowMs) }, nowMs));
  }

  /** Decides and publishes, and returns what is to be recorded of that. */
  #act({ feederKw, otherKw }: Power, nowMs: number) {
    const { timeline, thermometer, schedule, log } = this.#parts;
    const decision = this.#controller.step({
      timeS: timeline.controlS(nowMs),
      feederKw,
      otherKw,
      outdoorC: thermometer?.read().outdoorC,
      events: schedule.forController(),
      steer: this.#mode === 'steer',
    });
    const broadcasts = this.#publish(decision.command, decision.lifetimeS, nowMs);
    const { phase, eventId } = decision;
    if (phase !== this.#decision.phase) log.info({ phase, eventId }, 'phase');
    this.#decision = decision;
    const state = { controller: this.#controller.snapshot(), controlS: timeline.controlS(nowMs) };
    return { broadcasts, state };
  }

  #publish(command: Command, lifetimeS: number, nowMs: number) {
    const { timeline, publisher } = this.#parts;
    const driftMs = timeline.driftMs();
    const systemMs = Math.abs(driftMs) > CLOCK_STEP_MS ? Math.max(nowMs + driftMs, 0) : nowMs;
    return publisher.publish(command, lifetimeS, nowMs, systemMs).map((sent) => ({ ...sent, timeMs: nowMs }));
  }

  /** Nothing tells whether a jump broke the clock or mended it, so it is followed when no event can suffer. */
  #followClock(): void {
    const { timeline, schedule, journal } = this.#parts;
    const driftMs = timeline.driftMs();
    const jumped = Math.abs(driftMs) > CLOCK_STEP_MS;
    const skipsToMs = driftMs <= MAX_WAITING_JUMP_MS ? timeline.nowMs() + driftMs : undefined;
    const waits = jumped && (this.#decision.phase !== 'idle' || schedule.hasBusiness(skipsToMs));
    const jump = `the system clock jumped ${driftMs > 0 ? 'forward' : 'back'} by ${Math.round(Math.abs(driftMs) / 1000)} s`;
    journal.setAlarm(
      'clock',
      waits ? `${jump}; events keep to the earlier time until they are over` : undefined,
    );
    if (waits || Math.abs(driftMs) <= CLOCK_NOISE_MS) return;
    timeline.step(driftMs);
    if (!jumped) return;
    schedule.reload();
    journal.note([{ actor: AGGREGATOR, action: 'clock', detail: jump }]);
  }

  #reading(timeMs: number): Reading {
    const { baselineKw = null, limitKw = null, phase, eventId = null } = this.#decision;
    const { feederKw = null, otherKw = null } = this.#power;
    const outdoorC = this.#parts.thermometer?.read().outdoorC ?? null;
    return { timeMs, feederKw, otherKw, outdoorC, baselineKw, limitKw, phase, eventId };
  }
}

const LIMIT_ALARM = 'the limit cannot be held: comfort limits, opt-outs or other load keep the feeder off it';
