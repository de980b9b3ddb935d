import { Type, type Static } from '@sinclair/typebox';
import { dirname, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { EventTerms, checkEventTerms } from '../../aggregator/control/events/event.js';
import { Law } from '../../aggregator/control/steer/law.js';
import { readDocument } from '../../formats/input/document.js';
import { InputError } from '../../formats/input/input-error.js';
import { Annotated, Choice, Fields, check } from '../../formats/input/schema.js';
import { LoadOptions, WeatherOptions } from '../../formats/series/options.js';
import { FeederSpec, countEnrolled, withEnrolled } from '../fleet/feeder-spec.js';
import { FleetSpec, MAX_DEVICES, Quantity } from '../fleet/fleet-spec.js';

const POLICIES = ['thermostat', 'constant-rate', 'ideal-law', 'staggered', 'mean-field', 'central'] as const;
export type PolicyName = (typeof POLICIES)[number];

/** Half a year: a whole cooling season. */
const MAX_MIN = 184 * 1440;
const MAX_SPANS = 1000;
const MAX_KW = 1e8;

const startMin = Quantity(0, MAX_MIN, "When it begins, in minutes from the run's start.");
const durationMin = Quantity(1 / 60, MAX_MIN, 'How long it lasts.');

function Outages(description: string) {
  const outage = Fields({
    startMin,
    durationMin: Type.Optional(Quantity(1 / 60, MAX_MIN, "How long it lasts; by default, to the run's end.")),
  });
  return Type.Array(outage, { maxItems: MAX_SPANS, default: [], description });
}

const FilePath = (description: string) => Type.Optional(Type.String({ minLength: 1, description }));
const Start = (description: string) => Type.Optional(Type.String({ maxLength: 64, description }));

export const Scenario = Fields({
  $schema: Type.Optional(Type.String({ description: 'For editors; loadmix ignores it.' })),
  version: Type.Optional(Type.Literal(1, { description: 'The version of this format.' })),
  name: Type.Optional(Type.String({ maxLength: 200, description: "The report's title." })),
  seed: Type.Integer({
    minimum: 0,
    maximum: 2 ** 32 - 1,
    default: 1,
    description: 'The same seed gives the same homes and the same results.',
  }),
  start: Start(
    'The date, or date and time, at which the run begins, such as 2018-07-23 or 2018-07-23T06:00.',
  ),
  durationMin: Quantity(1, MAX_MIN, 'The length of the run, up to 184 days.'),
  // `checkScenario` turns the word into the object, so code sees only that.
  feeder: Type.Optional(
    Type.Unsafe<FeederSpec>({
      type: ['object', 'string'],
      pattern: '^typical$',
      properties: FeederSpec.properties,
      additionalProperties: false,
      title: 'typical, or the fields in which it differs from that',
      description: 'A mixed feeder of lived-in homes: typical, or the fields in which it differs from that.',
    }),
  ),
  fleet: Annotated(FleetSpec, { default: {} }),
  weather: Fields(
    {
      constantC: Type.Optional(Quantity(-60, 60, 'An outdoor temperature that never changes.')),
      file: FilePath('An EPW, TMY3, NSRDB or plain CSV file.'),
      start: Start("Where in the file the run begins, if not at the scenario's start."),
      ...WeatherOptions.properties,
    },
    {
      default: {},
      description:
        'The outdoor temperature: constantC or a file. A feeder can do without, and gets a made-up summer.',
    },
  ),
  otherLoad: Type.Optional(
    Fields(
      {
        constantKw: Type.Optional(
          Quantity(-MAX_KW, MAX_KW, "Load that never changes. It adds to the file's."),
        ),
        file: FilePath('A CSV of times and powers.'),
        start: Start("Where in the file the run begins, if not at the scenario's start."),
        ...LoadOptions.properties,
        meanKw: Type.Optional(Quantity(0, MAX_KW, "Scales the file's load to this mean over the run.")),
        known: Choice(['none', 'constant', 'profile', 'meter'], {
          default: 'none',
          description:
            'What the controller is told of it: nothing, its mean, its mean for each hour of the day, or the readings of a second meter.',
        }),
      },
      { description: "What the feeder's meter sees besides the fleet." },
    ),
  ),
  meter: Fields(
    {
      noise: Quantity(0, 0.5, 'The standard deviation of a reading, as a share of it.', 0),
      noiseKw: Quantity(0, MAX_KW, 'A further, independent standard deviation.', 0),
      outages: Outages('Times at which the meter gives no reading.'),
    },
    { default: {}, description: "The feeder's meter." },
  ),
  link: Fields(
    {
      periodS: Type.Integer({
        minimum: 1,
        maximum: 300,
        default: 10,
        description: 'Time between broadcasts.',
      }),
      delayS: Quantity(0, 600, 'From a meter reading to devices hearing the broadcast that answers it.', 4),
      loss: Quantity(0, 1, 'The chance that a device misses a broadcast.', 0),
      outages: Outages('Times at which no device hears anything, while the aggregator goes on.'),
    },
    { default: {}, description: 'The broadcast.' },
  ),
  aggregator: Fields(
    {
      seesOutdoor: Type.Boolean({ default: true, description: 'Whether it has an outdoor thermometer.' }),
      devices: Type.Optional(
        Type.Integer({
          minimum: 1,
          maximum: MAX_DEVICES,
          description: 'The count that it is told, if not the true one.',
        }),
      ),
      ratedKw: Type.Optional(Quantity(0.05, 500, 'The mean rating that it is told, likewise.')),
      delayS: Type.Optional(Quantity(0, 600, 'The delay that it is told, likewise.')),
      law: Type.Optional(Law),
      pickup: Type.Optional(
        Fields(
          {
            reboundCap: EventTerms.properties.reboundCap,
            reboundCapKw: EventTerms.properties.reboundCapKw,
          },
          { description: 'The cap on pick-up after a power outage.' },
        ),
      ),
      outages: Outages('Times at which it is dead. It restarts from the state that it last saved.'),
    },
    { default: {}, description: 'The aggregator that runs mean-field.' },
  ),
  events: Type.Array(Fields({ startMin, durationMin, ...EventTerms.properties }), {
    maxItems: MAX_SPANS,
    default: [],
    description: 'Each needs one of shed, capKw, target and targetKw. Limits that do not conflict all hold.',
  }),
  powerOutages: Type.Array(Fields({ startMin, durationMin }), {
    maxItems: MAX_SPANS,
    default: [],
    description: 'Times at which the whole feeder is dark.',
  }),
  policies: Type.Array(Choice(POLICIES), {
    minItems: 1,
    uniqueItems: true,
    default: POLICIES,
    description: 'The policies to compare, each on the same homes.',
  }),
});
export type Scenario = Static<typeof Scenario>;

/** Reads and checks a scenario. The files that it names are not opened, but their paths are made absolute. */
export function readScenario(path: string): Scenario {
  const scenario = checkScenario(readDocument(Type.Unknown(), path), path);
  for (const part of [scenario.fleet, scenario.weather, scenario.otherLoad]) {
    if (part?.file !== undefined) part.file = resolve(dirname(path), part.file);
  }
  return scenario;
}

/** Checks a scenario that was built or changed in code, and returns a copy with its defaults filled in. */
export function checkScenario(value: unknown, source = 'scenario'): Scenario {
  const { version } = (value ?? {}) as { version?: unknown };
  if (typeof version === 'number' && version > 1) {
    throw new InputError(`${source}: version ${version} is from a later loadmix; upgrade to read it`);
  }
  const scenario = check(Scenario, value, source);
  if (typeof scenario.feeder === 'string') scenario.feeder = check(FeederSpec, {}, source);
  const fault = faultOf(scenario);
  if (fault !== undefined) throw new InputError(`${source}: ${fault}`);
  scenario.events.forEach((event, i) => checkEventTerms(event, `${source}: events[${i}]`));
  return scenario;
}

/** The scenario with this many enrolled homes. A feeder keeps its shares, and `aggregator.devices` is scaled too. */
export function resized(scenario: Scenario, devices: number): Scenario {
  const { feeder, fleet, aggregator } = scenario;
  const scale = devices / (feeder ? countEnrolled(feeder) : (fleet.devices ?? devices));
  const told = aggregator.devices && Math.max(Math.round(scale * aggregator.devices), 1);
  return {
    ...scenario,
    ...(feeder ? { feeder: withEnrolled(feeder, devices) } : { fleet: { ...fleet, devices } }),
    aggregator: { ...aggregator, devices: told },
  };
}

/** The fields of `fleet` that a feeder draws for itself. */
export const DRAWN_BY_FEEDER = [
  'devices',
  'file',
  'house',
  'ratedKw',
  'cop',
  'spread',
  'setpointC',
  'setpointSpreadK',
] as const;

function feederFault(feeder: FeederSpec, fleet: FleetSpec): string | undefined {
  const defaults = check(FleetSpec, {}, 'fleet');
  const given = DRAWN_BY_FEEDER.find((field) => !isDeepStrictEqual(fleet[field], defaults[field]));
  if (given) {
    return `fleet.${given} has no effect with a feeder, which draws its own homes; remove it, and see feeder.homes, enrolled, sizing and setpointC`;
  }
  return countEnrolled(feeder) === 0 ? 'feeder has no enrolled home; raise homes or enrolled' : undefined;
}

/** The checks that a schema cannot make, or cannot word well. */
function faultOf(scenario: Scenario): string | undefined {
  const { feeder, fleet, weather, otherLoad } = scenario;
  const fault = feeder && feederFault(feeder, fleet);
  if (fault) return fault;
  if (!feeder && fleet.devices === undefined && fleet.file === undefined) {
    return 'fleet needs devices or a file; or write feeder: typical';
  }
  if (fleet.house.model === 'two-node' && fleet.file === undefined) {
    const missing = (['massCapacityKwhPerK', 'massCouplingKwPerK'] as const).find(
      (field) => !fleet.house[field],
    );
    if (missing) return `fleet.house.${missing} is missing, and a two-node house needs it`;
  }
  const sources = Number(weather.constantC !== undefined) + Number(weather.file !== undefined);
  if (sources > 1 || (sources === 0 && !feeder)) {
    return 'weather needs exactly one of constantC and file';
  }
  if (otherLoad && otherLoad.file === undefined) {
    if (otherLoad.meanKw !== undefined) return 'otherLoad.meanKw scales a file; without one, use constantKw';
    const metersFeeder = feeder !== undefined && otherLoad.known === 'meter';
    if (otherLoad.constantKw === undefined && !metersFeeder) return 'otherLoad needs constantKw or a file';
  }
  const lists = {
    events: scenario.events,
    powerOutages: scenario.powerOutages,
    'meter.outages': scenario.meter.outages,
    'link.outages': scenario.link.outages,
    'aggregator.outages': scenario.aggregator.outages,
  };
  for (const [name, list] of Object.entries(lists)) {
    const late = list.findIndex((span) => span.startMin >= scenario.durationMin);
    if (late >= 0) {
      return `${name}[${late}] starts at minute ${list[late]!.startMin}, but the run ends at minute ${scenario.durationMin}; raise durationMin`;
    }
  }
  return undefined;
}
