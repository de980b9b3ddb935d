import type { Logger } from 'pino';
import { messageOf } from '../../formats/input/input-error.js';
import { PLAIN_RATES, steers } from '../../shared/rates.js';
import { DAY_MS, MINUTE_MS } from '../../shared/units.js';
import { LawWatch } from '../advice/law-watch.js';
import type { Outbox } from '../alerts/outbox.js';
import type { Config } from '../config/config.js';
import type { Decision } from '../control/contract.js';
import { Controller, type ControllerSnapshot } from '../control/controller.js';
import type { Link } from '../link/link.js';
import type { LiveStatus } from '../operations.js';
import { ReleaseMark } from '../record/release-mark.js';
import type { Reading } from '../record/rows.js';
import type { RecordWriter } from '../record/writer.js';
import type { Status } from '../status/schemas.js';
import type { Broadcaster } from './broadcaster.js';
import { ClockWatch } from './clock-watch.js';
import { steeringOf, type FeederMeters, type Power } from './feeder-meters.js';
import { FleetWatch } from './fleet-watch.js';
import { AGGREGATOR, type Journal } from './journal.js';
import type { Schedule } from './schedule.js';
import type { SteadyClock } from './steady-clock.js';
import type { Thermometer } from './thermometer.js';

/** Writing the record blocks the process, so a broadcast gets this long to leave first. */
const HEAD_START_MS = 100;
/** At rest, a crash loses only this much of what the controller has learned, and the disk is spared the writes. */
const SAVE_AT_REST_MS = 5 * MINUTE_MS;

interface LoopParts {
  config: Config;
  log: Logger;
  steadyClock: SteadyClock;
  meters: FeederMeters;
  thermometer: Thermometer | undefined;
  schedule: Schedule;
  link: Link;
  broadcaster: Broadcaster;
  /** Null where the broker does not tell. */
  countDevices: () => number | null;
  outboxes: readonly Outbox[];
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
  readonly #clockWatch: ClockWatch;
  readonly #fleetWatch: FleetWatch;
  readonly #lawWatch: LawWatch;
  readonly #releaseMark: ReleaseMark;
  #controller: Controller;
  /** The controller after its last good step. */
  #snapshot: ControllerSnapshot | undefined;
  #controlS = 0;
  #savedAtMs = -Infinity;
  #mode: Status['mode'];
  #decision = AT_REST;
  #power: Power = {};
  #lastReadingMs: number | null = null;
  #stopped = false;

  constructor(parts: LoopParts) {
    const { config, steadyClock, schedule, record } = parts;
    this.#parts = parts;
    this.#clockWatch = new ClockWatch(parts, record.lastReadingMs());
    this.#fleetWatch = new FleetWatch(config, steadyClock);
    this.#lawWatch = new LawWatch(config);
    this.#releaseMark = new ReleaseMark(config.record.file);
    this.#snapshot = record.state('controller') as ControllerSnapshot | undefined;
    this.#controller = new Controller(config, this.#snapshot);
    const chosen = record.state('mode') as SavedMode | undefined;
    this.#mode = chosen?.configured === config.mode ? chosen.mode : config.mode;
    record.append({ state: { mode: { mode: this.#mode, configured: config.mode } } });
    parts.journal.setAlarm('record', record.damage);
    if (this.#releaseMark.timeMs === undefined) return;
    schedule.release('an operator, before a restart', this.#releaseMark.timeMs);
    this.#controller.release();
  }

  /** Never rejects. */
  async tick(): Promise<void> {
    const { meters, steadyClock, schedule, link } = this.#parts;
    const nowMs = steadyClock.nowMs();
    const events = this.#mode === 'steer' ? schedule.forController() : [];
    const power = await meters.read(nowMs, steeringOf(this.#decision, events, steadyClock.controlS(nowMs)));
    const fault = this.#stopped ? undefined : this.#step(power);
    await link.delivery(HEAD_START_MS);
    if (!this.#stopped) this.#account(fault);
  }

  status(): LiveStatus {
    const { config, steadyClock, broadcaster, link, journal } = this.#parts;
    const { timeMs, feederKw, baselineKw, limitKw, outdoorC, phase, eventId, connected } = this.#reading(
      steadyClock.nowMs(),
    );
    return {
      ...{ timeMs, feederKw, baselineKw, limitKw, outdoorC, phase, eventId },
      feeder: config.feeder,
      timeZone: config.timeZone,
      periodS: config.periodS,
      mode: this.#mode,
      command: this.#decision.command,
      broadcast: broadcaster.state,
      delivery: this.#decision.delivery ?? null,
      settledS: this.#decision.settledS ?? null,
      sequence: broadcaster.sequence,
      meter: { ok: feederKw !== null, lastReadingMs: this.#lastReadingMs },
      broker: { connected: link.connected, embedded: config.broker.url === undefined },
      fleet: { connected, expected: config.devices },
      alarms: journal.alarms(),
    };
  }

  /** Returns whether the release was saved, and so would outlast a restart. */
  release(actor: string): boolean {
    const { steadyClock, schedule, record } = this.#parts;
    const nowMs = steadyClock.nowMs();
    schedule.release(actor, nowMs);
    this.#controller.release();
    this.#actNow();
    return record.writeThrough() || this.#releaseMark.set(nowMs);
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
    const { steadyClock, broadcaster, journal } = this.#parts;
    const { command, lifetimeS } = this.#decision;
    const plain = { ...PLAIN_RATES, returnWindowS: command.returnWindowS };
    if (steers(command)) broadcaster.send(plain, lifetimeS, steadyClock.nowMs(), false);
    this.#save();
    journal.note([{ actor: AGGREGATOR, action: 'stopped' }]);
  }

  /** Returns why it failed, if it did. Nothing is published then, so devices fall back by themselves. */
  #step(power: Power): string | undefined {
    const { steadyClock, schedule, link, broadcaster, record, log } = this.#parts;
    try {
      schedule.finish(steadyClock.nowMs());
      this.#clockWatch.follow(this.#decision.phase === 'idle');
      const nowMs = steadyClock.nowMs();
      this.#power = power;
      if (power.feederKw !== undefined) this.#lastReadingMs = nowMs;
      // With no broadcasts the fleet is let go, and the controller must not think that it is being obeyed.
      const unheard = link.fault !== undefined && (this.#decision.phase !== 'idle' || schedule.hasBusiness());
      // The reading is also withheld while another aggregator steers, since the feeder is then off its baseline.
      this.#act(unheard || broadcaster.yields ? { otherKw: power.otherKw } : power, nowMs);
      const reading = this.#reading(nowMs);
      record.stage({ readings: [{ ...reading, ...this.#decision.delivery }] });
      log.debug({ ...reading, command: this.#decision.command }, 'step');
      return undefined;
    } catch (error) {
      this.#controller = new Controller(this.#parts.config, this.#snapshot);
      return `a step failed, and nothing was broadcast: ${messageOf(error)}`;
    }
  }

  #account(stepFault: string | undefined): void {
    const { config, steadyClock, thermometer, link, broadcaster, outboxes, record, journal } = this.#parts;
    record.flush(steadyClock.nowMs(), config.record.retentionDays * DAY_MS);
    if (record.fault === undefined) this.#releaseMark.clear();
    const alarms = {
      controller: stepFault,
      meter: this.#power.fault,
      outdoor: thermometer?.read().fault,
      broker: link.fault,
      rival: broadcaster.fault,
      ...this.#fleetWatch.alarms(this.#decision, this.#parts.countDevices()),
      law: this.#lawWatch.alarm(this.#decision, this.#power),
      alerts: outboxes.find(({ fault }) => fault !== undefined)?.fault,
      record: record.damage ?? record.fault,
    };
    for (const [kind, message] of Object.entries(alarms)) journal.setAlarm(kind, message);
  }

  /** Letting go does not wait for the next reading. */
  #actNow(): void {
    if (this.#stopped) return;
    const { meters, steadyClock, record } = this.#parts;
    const nowMs = steadyClock.nowMs();
    this.#act({ otherKw: meters.otherKw(nowMs) }, nowMs);
    this.#save();
    record.append({});
  }

  #act({ feederKw, otherKw }: Power, nowMs: number): void {
    const { steadyClock, thermometer, schedule, broadcaster, log } = this.#parts;
    const controlS = steadyClock.controlS(nowMs);
    const decision = this.#controller.step({
      timeS: controlS,
      feederKw,
      otherKw,
      outdoorC: thermometer?.read().outdoorC,
      events: schedule.forController(),
      steer: this.#mode === 'steer' && !broadcaster.yields,
    });
    broadcaster.send(decision.command, decision.lifetimeS, nowMs, this.#mode === 'observe');
    const { phase, eventId } = decision;
    if (phase !== this.#decision.phase) log.info({ phase, eventId }, 'phase');
    const atRest = phase === 'idle' && this.#decision.phase === 'idle';
    this.#decision = decision;
    this.#snapshot = this.#controller.snapshot();
    this.#controlS = controlS;
    if (!atRest || steadyClock.monotonicMs() - this.#savedAtMs >= SAVE_AT_REST_MS) this.#save();
  }

  #save(): void {
    const { steadyClock, record } = this.#parts;
    if (this.#controlS === 0) return;
    record.stage({ state: { controller: this.#snapshot, controlS: this.#controlS } });
    this.#savedAtMs = steadyClock.monotonicMs();
  }

  #reading(timeMs: number): Reading {
    const { baselineKw = null, limitKw = null, phase, eventId = null } = this.#decision;
    const { feederKw = null, otherKw = null } = this.#power;
    const outdoorC = this.#parts.thermometer?.read().outdoorC ?? null;
    return {
      timeMs,
      feederKw,
      otherKw,
      outdoorC,
      baselineKw,
      limitKw,
      phase,
      eventId,
      suspectKw: this.#power.suspect?.powerKw ?? null,
      connected: this.#parts.countDevices(),
    };
  }
}
