// The aggregator's config. This schema gives its validation, defaults, types and docs/config.md.
import { Type, type Static } from '@sinclair/typebox';
import { IANAZone, SystemZone } from 'luxon';
import { dirname, resolve } from 'node:path';
import { readDocument } from '../../formats/input/document.js';
import { InputError } from '../../formats/input/input-error.js';
import { Annotated, check, Choice, Fields } from '../../formats/input/schema.js';
import { Secret } from '../../formats/input/secret.js';
import { countEnrolled } from '../../formats/inventory.js';
import { FEEDER_PATTERN } from '../../shared/broadcast.js';
import { AlertsConfig } from '../alerts/config.js';
import { ApiConfig } from '../api/config.js';
import { EventTerms } from '../control/events/event.js';
import { KnownLoad } from '../control/estimate/other-load.js';
import { Law } from '../control/steer/law.js';
import { BrokerConfig, EMBEDDED_FIELDS } from '../link/config.js';
import { MeterConfig } from '../meters/config.js';
import { OpenAdrConfig } from '../openadr/config.js';
import { ConfigEvent, scheduleOf } from '../planned-events.js';

/** As `record.file`: nothing is written to disk, and nothing survives a restart. */
export const IN_MEMORY = ':memory:';

const OutdoorConfig = Fields(
  {
    topic: Type.String({
      pattern: '^[^#+]+$',
      maxLength: 1024,
      description: 'The MQTT topic, on the broker of this config, without wildcards.',
    }),
    path: Type.Optional(
      Type.String({
        minLength: 1,
        maxLength: 256,
        description: 'Where the value is in a JSON payload, such as "DS18B20.Temperature".',
      }),
    ),
    unit: Choice(['C', 'F'], { default: 'C', description: 'The unit of the value.' }),
    maxAgeS: Type.Number({
      minimum: 1,
      maximum: 86_400,
      default: 3600,
      description: 'A value older than this is not used.',
    }),
  },
  { description: 'The outdoor temperature, which lets the baseline follow the weather.' },
);
export type OutdoorConfig = Static<typeof OutdoorConfig>;

export const Config = Fields({
  version: Type.Optional(Type.Literal(1, { description: 'The version of this format.' })),
  feeder: Type.String({
    pattern: FEEDER_PATTERN,
    title: 'up to 32 letters, digits, dots, dashes or underscores',
    description: 'The name that devices are provisioned with.',
  }),
  // Always a number once `complete` has counted the inventory.
  devices: Type.Unsafe<number>({
    type: ['integer', 'object'],
    minimum: 1,
    maximum: 10_000_000,
    properties: {
      file: { type: 'string', description: 'An inventory from "loadmix enrol", counted at the start.' },
    },
    required: ['file'],
    additionalProperties: false,
    title: 'a whole number from 1 to 10,000,000, or {file: PATH}',
    description: 'How many devices listen: a number, or an inventory.',
  }),
  minConnected: Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: 10_000_000,
      description: 'With fewer devices on the broker, the fleet alarm rises. Half of them when left out.',
    }),
  ),
  ratedKw: Type.Number({
    minimum: 0.05,
    maximum: 1000,
    default: 3,
    description: 'The electrical power of an average running unit.',
  }),
  timeZone: Type.String({
    maxLength: 64,
    default: SystemZone.instance.name,
    description: 'The IANA time zone of the feeder, such as America/Phoenix.',
  }),
  periodS: Type.Number({
    minimum: 1,
    maximum: 300,
    default: 10,
    description: 'The time between readings, and so between broadcasts.',
  }),
  delayS: Type.Number({
    minimum: 0,
    maximum: 600,
    default: 5,
    description: "The meter's lag plus the time a broadcast takes to act. Too high is safer than too low.",
  }),
  mode: Choice(['steer', 'observe'], {
    default: 'steer',
    description: "With observe, no device is steered. An operator's choice holds until this field changes.",
  }),
  meter: Annotated(MeterConfig, { description: "The feeder's meter." }),
  otherLoad: Type.Optional(
    Fields(
      {
        ...KnownLoad.properties,
        meter: Type.Optional(
          Annotated(MeterConfig, { description: 'A second meter, which sees other load only.' }),
        ),
      },
      { description: "Load that the feeder's meter sees and that is not the fleet's. Its parts add up." },
    ),
  ),
  outdoor: Type.Optional(OutdoorConfig),
  law: Type.Optional(Law),
  pickup: Type.Optional(
    Fields(
      { reboundCap: EventTerms.properties.reboundCap, reboundCapKw: EventTerms.properties.reboundCapKw },
      { description: 'The cap on pick-up after an outage.' },
    ),
  ),
  events: Type.Array(ConfigEvent, {
    maxItems: 1000,
    default: [],
    description: 'Events known ahead. One that is taken out of this list is cancelled at the next start.',
  }),
  broker: BrokerConfig,
  key: Annotated(Secret, {
    default: { file: 'loadmix-key.pem' },
    description: 'The private key that signs broadcasts, from "loadmix keygen".',
  }),
  previousKey: Type.Optional(
    Annotated(Secret, {
      description: 'While keys are rotated: every broadcast is also sent under this one.',
    }),
  ),
  record: Fields(
    {
      file: Type.String({
        minLength: 1,
        maxLength: 4096,
        default: 'loadmix.sqlite',
        description: `The SQLite file, on a local disk; or "${IN_MEMORY}" to keep nothing.`,
      }),
      retentionDays: Type.Number({
        minimum: 1,
        maximum: 36_500,
        default: 400,
        description: 'How many recorded days are kept. Days on which nothing ran do not count.',
      }),
    },
    { default: {}, description: "The record of readings, broadcasts, events and operators' actions." },
  ),
  api: ApiConfig,
  alerts: AlertsConfig,
  openadr: Type.Optional(OpenAdrConfig),
  logLevel: Choice(['debug', 'info', 'warn', 'error'], {
    default: 'info',
    description: 'With debug, every reading and broadcast is logged.',
  }),
});
export type Config = Static<typeof Config>;

export function readConfig(path: string): Config {
  return complete(readDocument(Config, path), path, dirname(path));
}

/** Checks a config that a program made, and fills in the defaults. Its paths are relative to `folder`. */
export function checkConfig(value: unknown, folder = '.'): Config {
  return complete(check(Config, value, 'config'), 'config', folder);
}

function complete(config: Config, source: string, folder: string): Config {
  if (!IANAZone.isValidZone(config.timeZone)) {
    throw new InputError(
      `${source}: timeZone ${JSON.stringify(config.timeZone)} is unknown; use a name such as America/Phoenix`,
    );
  }
  checkBroker(config.broker, source);
  scheduleOf(config, source);
  resolveFiles(config, folder);
  const devices = config.devices as number | { file: string };
  if (typeof devices === 'object') config.devices = countEnrolled(devices.file, config.feeder);
  return config;
}

function checkBroker(broker: BrokerConfig, source: string): void {
  const fault = (text: string) => new InputError(`${source}: broker.${text}`);
  const embedded = broker.url === undefined;
  const isForEmbedded = (name: string) => EMBEDDED_FIELDS.some((own) => own === name);
  const stray = Object.keys(broker).find((name) => (embedded ? !isForEmbedded(name) : isForEmbedded(name)));
  if (stray !== undefined) {
    throw fault(
      `${stray} ${embedded ? 'needs broker.url' : 'is for the embedded broker; drop it, or the url'}`,
    );
  }
  if (broker.url === undefined) return;

  // The URL is never quoted, since it may hold a password.
  const url = URL.canParse(broker.url) ? new URL(broker.url) : undefined;
  if (!url?.hostname || !/^(mqtt|ws)s?:$/.test(url.protocol)) {
    throw fault('url must look like mqtt://HOST:1883 or mqtts://HOST:8883');
  }
  if (url.username || url.password) throw fault('url holds a login; use broker.username and broker.password');
  if (broker.password && !broker.username) throw fault('password needs broker.username');
  const hasHalfAPair = broker.certFile ? !broker.keyFile : !!broker.keyFile;
  if (hasHalfAPair) throw fault('certFile and broker.keyFile go together');
  if ((broker.caFile ?? broker.certFile) && !url.protocol.endsWith('s:')) {
    throw fault('url must start with mqtts:// or wss:// for certificates to be used');
  }
}

/** In every part of the config, a field named `file` or `...File` is a path. */
function resolveFiles(part: object, folder: string): void {
  for (const [name, value] of Object.entries(part) as [string, unknown][]) {
    if (typeof value === 'object' && value !== null) resolveFiles(value, folder);
    else if (typeof value === 'string' && /^file$|File$/.test(name) && value !== IN_MEMORY) {
      Object.assign(part, { [name]: resolve(folder, value) });
    }
  }
}
