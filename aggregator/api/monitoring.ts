import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { Gauge, Registry } from 'prom-client';
import { PHASES } from '../control/contract.js';
import type { LiveStatus, Operations } from '../operations.js';
import { Health } from './schemas.js';

/** These alarms have a metric even when not raised, so that an alert rule can be tried before it is needed. */
const ALARM_KINDS =
  'meter broker record controller clock limit outdoor openadr fleet rival delivery recovery alerts law'.split(
    ' ',
  );
const DISABLING = ['broker', 'record', 'controller', 'rival', 'law'];
/** Alarms about the fleet's response fail the health check only while something is asked of the fleet. */
const DISABLING_AT_WORK = [...DISABLING, 'fleet', 'delivery', 'recovery'];
const RATES = ['off', 'on', 'shed', 'boost', 'cut'] as const;

export function addMonitoring(app: FastifyInstance, operations: Operations): void {
  app.get(
    '/health',
    {
      schema: {
        operationId: 'getHealth',
        summary: 'Whether the aggregator can do its work',
        security: [],
        response: {
          200: { ...Health, description: 'Its parts work, and the fleet does what is asked.' },
          503: { ...Health, description: 'Not so; alarms says why.' },
        },
      },
    },
    (_, reply) => {
      const status = operations.status();
      const alarms = status.alarms.map(({ kind }) => kind);
      const disabling = status.phase === 'idle' ? DISABLING : DISABLING_AT_WORK;
      const ok =
        status.meter.ok && status.broker.connected && !alarms.some((kind) => disabling.includes(kind));
      return reply.code(ok ? 200 : 503).send({ ok, alarms });
    },
  );

  app.get(
    '/metrics',
    {
      schema: {
        operationId: 'getMetrics',
        summary: 'Metrics for Prometheus',
        produces: ['text/plain'],
        response: { 200: Type.String({ description: "Prometheus's text format." }) },
      },
    },
    async (_, reply) => {
      const registry = metricsOf(operations.status());
      return reply.type(registry.contentType).send(await registry.metrics());
    },
  );
}

/** A registry for each scrape: all values come from one status, and an unknown one has no stale series. */
function metricsOf(status: LiveStatus): Registry {
  const registry = new Registry();
  registry.setDefaultLabels({ feeder: status.feeder });
  const gauge = (name: string, help: string, value: number | boolean | null, scale = 1) => {
    if (value !== null) new Gauge({ name, help, registers: [registry] }).set(Number(value) * scale);
  };
  const family = <T extends string>(
    name: string,
    help: string,
    label: string,
    members: Iterable<T>,
    valueOf: (member: T) => number | boolean,
  ) => {
    const series = new Gauge({ name, help, labelNames: [label], registers: [registry] });
    for (const member of members) series.set({ [label]: member }, Number(valueOf(member)));
  };
  const { meter, command, fleet, delivery, timeMs } = status;
  const raised = status.alarms.map(({ kind }) => kind);
  const ageS = meter.lastReadingMs === null ? null : (timeMs - meter.lastReadingMs) / 1000;

  gauge('loadmix_feeder_watts', "The feeder's power.", status.feederKw, 1000);
  gauge('loadmix_baseline_watts', 'What the feeder would draw with no event.', status.baselineKw, 1000);
  gauge('loadmix_limit_watts', "The feeder's cap or target.", status.limitKw, 1000);
  gauge(
    'loadmix_asked_watts',
    'What the running shed asks, on average so far.',
    delivery?.askedKw ?? null,
    1000,
  );
  gauge('loadmix_delivered_watts', 'What it has delivered.', delivery?.deliveredKw ?? null, 1000);
  gauge('loadmix_delivered_error_watts', 'The 90% error of that.', delivery?.errorKw ?? null, 1000);
  gauge('loadmix_devices_connected', 'Devices on the broker.', fleet.connected);
  gauge('loadmix_devices_expected', "The config's devices.", fleet.expected);
  gauge('loadmix_outdoor_celsius', 'The outdoor temperature.', status.outdoorC);
  gauge('loadmix_meter_up', '1 while readings are fit to steer on.', meter.ok);
  gauge('loadmix_meter_age_seconds', 'The age of the latest good reading.', ageS);
  gauge('loadmix_broker_up', '1 while the broker is connected.', status.broker.connected);
  gauge('loadmix_observing', '1 while the aggregator only observes.', status.mode === 'observe');
  gauge('loadmix_broadcast_sequence', "The latest broadcast's number.", status.sequence);
  gauge('process_resident_memory_bytes', 'Resident memory size in bytes.', process.memoryUsage.rss());
  family('loadmix_phase', '1 for the present phase.', 'phase', PHASES, (phase) => phase === status.phase);
  family('loadmix_rate_per_second', 'The broadcast rates.', 'rate', RATES, (rate) => command[`${rate}Rate`]);
  family('loadmix_alarm', '1 while it is raised.', 'kind', new Set([...ALARM_KINDS, ...raised]), (kind) =>
    raised.includes(kind),
  );
  return registry;
}
