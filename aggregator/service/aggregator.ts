// Puts the field aggregator together from its parts, and takes it apart again.
import { pino, type Logger } from 'pino';
import { messageOf } from '../../formats/input/input-error.js';
import { keyName, readSigningKey, type SigningKey } from '../../formats/keys.js';
import { broadcastTopic } from '../../shared/broadcast.js';
import { startCautions } from './check.js';
import { Outbox } from '../alerts/outbox.js';
import { webhooksOf } from '../alerts/webhook.js';
import { startApi } from '../api/server.js';
import { systemClock, type Clock } from '../clock.js';
import type { Config } from '../config/config.js';
import { scheduleOf } from '../planned-events.js';
import { openBroker } from '../link/broker.js';
import { Census } from '../link/census.js';
import { Link } from '../link/link.js';
import { Publisher } from '../link/publisher.js';
import { Rivals } from '../link/rivals.js';
import type { MeterConfig } from '../meters/config.js';
import { openMeter } from '../meters/open.js';
import { startOpenAdr } from '../openadr/client.js';
import type { Operations } from '../operations.js';
import { recordError } from '../record/database.js';
import { openRecordWriter } from '../record/writer.js';
import { Broadcaster } from './broadcaster.js';
import { otherClientsOf } from './config-meters.js';
import { FeederMeters } from './feeder-meters.js';
import { fleetTestOf } from './fleet-test.js';
import { AGGREGATOR, Journal } from './journal.js';
import { Loop } from './loop.js';
import { Reports } from './reports.js';
import { Schedule } from './schedule.js';
import { SteadyClock } from './steady-clock.js';
import { Thermometer } from './thermometer.js';

export interface AggregatorOptions {
  clock?: Clock;
  /** Silent when left out. */
  log?: Logger;
  /** No timer runs: the caller calls `tick`, and so decides how long to listen for a rival first. */
  manual?: boolean;
  /** Signs in place of the config's key. */
  key?: SigningKey;
  /** For a testbed: how many homes each client of the broker stands for. */
  homesPerClient?: number;
}

export interface Aggregator extends Operations {
  readonly brokerUrl: string;
  readonly apiUrl: string;
  /** One read, decision and broadcast. The broadcast, numbered `status().sequence`, is then on its way. */
  tick(): Promise<void>;
  /** Releases the fleet and closes everything. A later start on the same record carries on. */
  stop(): Promise<void>;
}

/** At a start, long enough to hear a rival with the same period. */
const LISTEN_PERIODS = 1.5;

/** Registers what undoes a step of the start. These run in reverse order. */
type OnStop = (undo: () => unknown) => void;

/** Throws an InputError for a config that cannot work. A meter or broker that is away only raises an alarm. */
export async function startAggregator(config: Config, options: AggregatorOptions = {}): Promise<Aggregator> {
  const { clock = systemClock, log = pino({ enabled: false }), manual = false, homesPerClient = 1 } = options;
  const undoes: (() => unknown)[] = [];
  const onStop: OnStop = (undo) => void undoes.unshift(undo);
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= runAll(undoes, log));

  try {
    const keys = [options.key ?? readSigningKey(config.key)];
    if (config.previousKey) keys.push(readSigningKey(config.previousKey));
    const { loop, operations, broker, journal, steadyClock } = await assemble(
      config,
      { clock, log, keys, manual, homesPerClient },
      onStop,
    );
    const api = await startApi(config.api, operations, { log });
    onStop(() => api.stop());
    const openAdr = config.openadr && startOpenAdr(config.openadr, operations, { clock: steadyClock, log });
    onStop(() => openAdr?.stop());
    const detail = `feeder ${config.feeder}, key ${keys.map(({ keyId }) => keyName(keyId)).join(' and ')}`;
    journal.note([{ actor: AGGREGATOR, action: 'started', detail }]);
    for (const caution of startCautions(config, clock.nowMs())) log.warn(caution);
    onStop(() => loop.stop());
    if (!manual) onStop(every(1000 * config.periodS, () => loop.tick()));
    return { ...operations, brokerUrl: broker.url, apiUrl: api.url, tick: () => loop.tick(), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function assemble(
  config: Config,
  {
    clock,
    log,
    keys,
    manual,
    homesPerClient,
  }: Required<Omit<AggregatorOptions, 'key'>> & { keys: readonly SigningKey[] },
  onStop: OnStop,
) {
  // The record comes first: its lock is what turns a second aggregator away.
  const { feeder, timeZone, devices, ratedKw, periodS, outdoor, otherLoad } = config;
  const record = openRecordWriter(config.record.file, { feeder, timeZone, devices, ratedKw, periodS });
  onStop(() => record.close());
  const steadyClock = new SteadyClock(clock, record.state('controlS') as number | undefined);
  const outboxes = webhooksOf(config.alerts).map((webhook) => new Outbox(webhook));
  onStop(() => Promise.all(outboxes.map((outbox) => outbox.stop())));
  const journal = new Journal(record, steadyClock, log, (alert) => {
    // A failing webhook is not sent the alarm about webhooks, which would only keep that alarm raised.
    const able = outboxes.filter(({ fault }) => alert.kind !== 'alerts' || fault === undefined);
    for (const outbox of able) outbox.add({ feeder, ...alert });
  });
  const schedule = new Schedule(record, journal, steadyClock);
  try {
    schedule.synchronise('config', scheduleOf(config));
  } catch (error) {
    throw recordError(config.record.file, error);
  }

  const topic = broadcastTopic(feeder);
  const broker = await openBroker(config.broker, topic, log);
  onStop(() => broker.stop());
  const thermometer = outdoor && new Thermometer(outdoor, clock);
  const rivals = new Rivals(feeder, keys, steadyClock, record.lastSequence());
  const census = broker.countDevices ? undefined : new Census(otherClientsOf(config));
  // On the embedded broker nobody else can broadcast.
  const listeners = [thermometer ?? [], census ? [census, ...rivals.listeners] : []].flat();
  const link = new Link(broker, topic, listeners);
  onStop(() => link.close());
  const publisher = new Publisher(feeder, keys, link, record.lastSequence());

  function open(meterConfig: MeterConfig) {
    const meter = openMeter(meterConfig, { clock, broker, warn: (message) => log.warn(message) });
    onStop(() => meter.close());
    return meter;
  }
  const meters = new FeederMeters(
    config,
    clock,
    open(config.meter),
    otherLoad?.meter && open(otherLoad.meter),
  );
  await link.tried;

  const listenMs = census && !manual ? LISTEN_PERIODS * 1000 * periodS : 0;
  const loop = new Loop({
    config,
    log,
    steadyClock,
    meters,
    thermometer,
    schedule,
    link,
    broadcaster: new Broadcaster({ steadyClock, link, publisher, rivals, record }, listenMs),
    countDevices() {
      const clients = broker.countDevices?.() ?? (link.connected ? census!.devices : null);
      return clients === null ? null : Math.round(clients * homesPerClient);
    },
    outboxes,
    record,
    journal,
  });
  const reports = new Reports(config.record.file);
  onStop(() => reports.stop());
  const operations: Operations = {
    status: () => loop.status(),
    events: (fromMs) => schedule.list(fromMs),
    history: (fromMs, toMs, maxPoints) => record.history(fromMs, toMs, maxPoints),
    alarms: (fromMs) => record.alarms(fromMs),
    async report(id) {
      const event = schedule.find(id);
      return event && (await reports.of(event));
    },
    testFleet: (durationMin, actor) =>
      schedule.add(fleetTestOf(loop.status(), schedule.list(steadyClock.nowMs()), durationMin), actor),
    schedule: (request, actor) => schedule.add(request, actor),
    cancel: (id, actor) => schedule.cancel(id, actor),
    release: (actor) => loop.release(actor),
    setMode: (mode, actor) => loop.setMode(mode, actor),
    synchronise: (source, events) => schedule.synchronise(source, events),
    setAlarm: (kind, message) => journal.setAlarm(kind, message),
  };
  return { loop, operations, broker, journal, steadyClock };
}

/** Runs `task` now and then once a period, never two at a time, and without catching up. Returns what ends it. */
function every(periodMs: number, task: () => Promise<void>): () => void {
  let dueMs = performance.now();
  let timer: NodeJS.Timeout | undefined = setTimeout(run);
  function run(): void {
    void task().then(() => {
      dueMs = Math.max(dueMs + periodMs, performance.now());
      timer &&= setTimeout(run, dueMs - performance.now());
    });
  }
  return () => {
    clearTimeout(timer);
    timer = undefined;
  };
}

async function runAll(steps: readonly (() => unknown)[], log: Logger): Promise<void> {
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      log.error(`while stopping: ${messageOf(error)}`);
    }
  }
}
