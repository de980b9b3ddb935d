// Finds the fleet that, put through the same test shed in the simulator, answers as the feeder did.
//
// Power alone shows only some combinations of a house's values: the fleet's size, its duty, and its time
// constants in units of the dead band. The rest is taken as given, and the fit is drawn gently to usual values.
import { least, mean, min, range } from 'd3-array';
import { DEFAULT_REBOUND_CAP, type EventTerms } from '../../aggregator/control/events/event.js';
import { temperatureC } from '../../aggregator/trial/sampling.js';
import type { Span, Trial, TrialEvent } from '../../aggregator/trial/trial.js';
import { InputError } from '../../formats/input/input-error.js';
import { formatNumber } from '../../formats/report/format.js';
import { valueAt, type Series } from '../../formats/series/series.js';
import { formatTime } from '../../formats/time/time-zone.js';
import { clamp } from '../../shared/clamp.js';
import { HOUR_S } from '../../shared/units.js';
import type { FeederSpec } from '../fleet/feeder-spec.js';
import { checkScenario, type PolicyName } from '../scenario/scenario.js';
import { depthKwOf, fit, type Fit, type Knowns } from './fit.js';
import { averageHome, householdKw, mixedFeeder, ONE_NODE, TWO_NODE, type Homes } from './models.js';
import { unphysical } from './physical.js';
import { responseTo, type Response } from './response.js';

/** What the user knows of the fleet and of the test. A record supplies the first four. */
export interface CalibrationOptions {
  devices?: number | undefined;
  ratedKw?: number | undefined;
  shed?: number | undefined;
  reboundCap?: number | undefined;
  outdoorC?: number | undefined;
  setpointC?: number | undefined;
  bandK?: number | undefined;
  comfortMarginK?: number | undefined;
  /** Fits the typical feeder's lived-in homes, in place of a fleet of like houses beside a steady load. */
  mixed?: boolean | undefined;
}

export interface Calibration extends Homes {
  event: TrialEvent;
  outdoorC: number;
  /** The fleet's power with no event, at that temperature. */
  fleetKw: number;
  /** Its power with every unit running. */
  fleetRatedKw: number;
  duty: number;
  /** R times C, and for two nodes R times all the heat capacity. */
  timeConstantH: number;
  otherKw: number;
  /** How the homes came back in the test. */
  recovery: PolicyName;
  /** The RMS distance of the simulated answer from the measured one, as a share of `fleetKw`. */
  fitError: number;
  notes: string[];
}

const [GOOD_FIT, POOR_FIT] = [0.05, 0.25];
/** A `thermostat` fit that explains this share of the variance ends the search: no managed recovery has its spike. */
const SURE_SPIKE = 0.95;

/** Throws an InputError where the data shows no fleet, or none that could exist. */
export async function calibrate(
  trial: Trial,
  options: CalibrationOptions = {},
  onProgress?: (share: number) => void,
): Promise<Calibration> {
  const event = testShedOf(trial);
  const response = responseTo(trial, event);
  const weather = weatherOf(trial, event, options.outdoorC);
  const outdoorC = mean(range(event.startS, event.endS, 60), (timeS) => valueAt(weather, timeS))!;
  const {
    setpointC,
    bandK,
    comfortMarginK,
    ratedKw = trial.fleet?.ratedKw,
    devices = trial.fleet?.devices,
  } = options;
  const shed = options.shed ?? event.terms.shed ?? 1;
  const { fleet: given } = checkScenario(
    {
      fleet: { devices: devices ?? 1, ratedKw, setpointC, bandK, comfortMarginK },
      weather: { constantC: outdoorC },
      durationMin: 1,
      events: [{ startMin: 0, durationMin: 1, shed, reboundCap: options.reboundCap }],
    },
    'the options',
  );
  const aboveK = outdoorC - given.setpointC;
  if (aboveK < 2 || shed < 0.1) {
    throw new InputError(
      `A test needs a shed of at least 0.1, and outdoors 2 K above the setpoint of ${given.setpointC} °C; it had ${shed} and ${outdoorC.toFixed(1)} °C`,
    );
  }

  const nameplateKw = devices !== undefined && ratedKw !== undefined ? devices * ratedKw : undefined;
  const knowns: Knowns = { fleet: given, aboveK, devices, nameplateKw };
  const offsetS = trial.zone.offsetS(event.startS);
  const recoveries = recoveriesOf(trial, event, response, { ...options, shed }, depthKwOf(response) / shed);
  // Each recovery gets every kind of house: the wrong recovery can make up for the wrong house.
  const fits: Fit[] = [];
  for (const [done, [policy, terms]] of recoveries.entries()) {
    const test = {
      event: { ...event, terms },
      policy,
      weather,
      response,
      periodS: trial.fleet?.periodS,
      offsetS,
    };
    const first = await fit(options.mixed ? mixedFeeder(setpointC) : ONE_NODE, test, knowns);
    fits.push(first);
    // Starts from the one-node fit's duty. From a wrong one, the fit would use the mass to make up for it.
    if (!options.mixed)
      fits.push(await fit(TWO_NODE, test, knowns, TWO_NODE.usual.with(0, first.parameters[0]!)));
    onProgress?.((done + 1) / recoveries.length);
    if (
      fits.some(
        ({ fitError, explained }) =>
          fitError < GOOD_FIT || (policy === 'thermostat' && explained > SURE_SPIKE),
      )
    )
      break;
  }
  onProgress?.(1);
  const best = least(fits, ({ cost }) => cost) ?? fits[0]!;
  const { recovery, fitError, fleetKw, fleetRatedKw, explained } = best;
  const { timeConstantH } = averageHome(best.homes);
  const estimates = {
    fleetKw,
    fleetRatedKw,
    duty: fleetKw / fleetRatedKw,
    timeConstantH,
    otherKw: best.feederKw - fleetKw,
  };
  const exportKw = Math.max(0, -min(trial.load.values)!);
  const faults = unphysical({ ...estimates, explained }, { devices, ratedKw, exportKw });
  if (faults.length > 0) {
    throw new InputError(
      `The event of ${formatTime(event.startS, trial.zone)} gives no physical fit: ${faults.join('; ')}. ` +
        "Check the event's times, the load's unit, --shed and --devices. Where other load hides the fleet, " +
        'run a full shed, and give at least 9 other days.',
    );
  }

  const local = { startS: event.startS + offsetS, endS: event.endS + offsetS };
  const homes = best.homes.feeder
    ? wholeFeeder(best, best.homes.feeder, local, given)
    : wholeFleet(best, knowns);
  const notes = [
    response.flatOver &&
      'With too few other days for a regression, the hour before the event served as the baseline.',
    devices === undefined &&
      `The number of homes follows from units of ${formatNumber(averageHome(homes).ratedKw, 1)} kW. If you know it, give --devices.`,
    recovery !== 'thermostat' &&
      nameplateKw === undefined &&
      'A managed recovery says little about the duty. Give --devices and --rated-kw.',
    !options.mixed &&
      estimates.otherKw > fleetKw &&
      'Most of the load is not the fleet, and the scenario holds it steady. --mixed gives a feeder of lived-in homes.',
    fitError > POOR_FIT &&
      'The simulated fleet fits the test poorly. Check the times of the event, --shed and --rebound-cap.',
  ];
  return {
    event,
    outdoorC,
    ...estimates,
    recovery,
    fitError,
    ...homes,
    notes: notes.filter((note) => typeof note === 'string'),
  };
}

/** The fitted houses in their true number. Where that is known, the units' power takes up the difference. */
function wholeFleet(
  { model, parameters, count, fleetRatedKw }: Fit,
  { fleet, devices = Math.max(1, Math.round(count)), aboveK }: Knowns,
): Homes {
  return model.homesOf(parameters, { ...fleet, devices, ratedKw: fleetRatedKw / devices }, aboveK);
}

/** The fitted homes, and as many more of their kind as make up the feeder's load. */
function wholeFeeder(
  { count, fleetKw, feederKw }: Fit,
  fitted: FeederSpec,
  local: Span,
  given: Homes['fleet'],
): Homes {
  const enrolled = Math.max(1, Math.round(count));
  const homeKw = fleetKw / count + householdKw(fitted, local);
  const homes = Math.round(feederKw / homeKw);
  const feeder =
    homes >= enrolled
      ? { ...fitted, homes, enrolled: enrolled / homes }
      : { ...fitted, homes: enrolled, householdKw: 0, solar: 0 };
  return { fleet: { ...given, devices: enrolled }, feeder };
}

/** The deepest shed, which tells most about the fleet; of equal ones, the latest. */
function testShedOf({ events }: Trial): TrialEvent {
  const sheds = events.filter(({ terms }) => (terms.capKw ?? terms.target ?? terms.targetKw) === undefined);
  const event = least(sheds.toReversed(), ({ terms }) => -(terms.shed ?? 1));
  if (!event) throw new InputError('None of the events is a shed; run a test shed, with shed: 1 if you can');
  return event;
}

function weatherOf({ weather, zone }: Trial, event: Span, outdoorC: number | undefined): Series {
  if (outdoorC !== undefined) return { timesS: Float64Array.of(0), values: Float64Array.of(outdoorC) };
  if (weather && !Number.isNaN(temperatureC(weather, event.startS) + temperatureC(weather, event.endS)))
    return weather;
  throw new InputError(
    `The outdoor temperature at ${formatTime(event.startS, zone)} is not known; give --weather or --outdoor-c`,
  );
}

/** The ways in which the homes may have come back. Where nothing tells, the fit decides. */
function recoveriesOf(
  trial: Trial,
  { terms }: TrialEvent,
  { bins }: Response,
  options: CalibrationOptions,
  fleetKw: number,
): [PolicyName, EventTerms][] {
  const asked = { shed: options.shed!, precoolMin: terms.precoolMin ?? 0 };
  const after = bins.filter((bin) => !bin.during);
  const plateauKw = mean(after, (bin) =>
    bin.startS < after[0]!.startS + HOUR_S / 2 ? bin.changeKw : undefined,
  )!;
  const seen = clamp(1 + plateauKw / fleetKw, 1.05, 10);
  const known =
    options.reboundCap ??
    (trial.fleet && terms.reboundCapKw === undefined && terms.shed !== undefined
      ? (terms.reboundCap ?? DEFAULT_REBOUND_CAP)
      : undefined);
  const capped: [PolicyName, EventTerms] = ['mean-field', { ...asked, reboundCap: known ?? seen }];
  return known === undefined ? [['thermostat', asked], ['staggered', asked], capped] : [capped];
}
