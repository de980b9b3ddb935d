// A calibration as a scenario file, as JSON and as a table.
import { stringify } from 'yaml';
import { DEFAULT_REBOUND_CAP } from '../../aggregator/control/events/event.js';
import { percent, spanText } from '../../aggregator/trial/summary.js';
import type { Trial } from '../../aggregator/trial/trial.js';
import { formatNumber } from '../../formats/report/format.js';
import { formatTime } from '../../formats/time/time-zone.js';
import { checkScenario, DRAWN_BY_FEEDER } from '../scenario/scenario.js';
import type { Calibration } from './calibrate.js';

const LEAD_MIN = 180;
const RECOVERY_MIN = 360;
const RECOVERIES: Partial<Record<string, string>> = {
  thermostat: 'all at once',
  staggered: 'staggered over an hour',
};

/** A full shed of the test's length and at its temperature, for the user to edit into the next event. */
export function scenarioYaml(trial: Trial, { event, fleet, feeder, outdoorC, otherKw }: Calibration): string {
  const settings = Object.entries(fleet).filter(
    ([field]) => !DRAWN_BY_FEEDER.some((drawn) => drawn === field),
  );
  const start = formatTime(event.startS - 60 * LEAD_MIN, trial.zone);
  const durationMin = Math.max(1, Math.round((event.endS - event.startS) / 60));
  const scenario = {
    version: 1,
    name: trial.feeder.slice(0, 200),
    ...(feeder
      ? { start, feeder, fleet: Object.fromEntries(settings) }
      : { fleet, otherLoad: { constantKw: Math.max(0, otherKw), known: 'constant' } }),
    weather: { constantC: outdoorC },
    ...(trial.fleet && { link: { periodS: Math.round(trial.fleet.periodS) } }),
    durationMin: LEAD_MIN + durationMin + RECOVERY_MIN,
    events: [
      { startMin: LEAD_MIN, durationMin, shed: 1, reboundCap: event.terms.reboundCap ?? DEFAULT_REBOUND_CAP },
    ],
    policies: ['thermostat', 'staggered', 'mean-field'],
  };
  checkScenario(scenario, 'the calibrated scenario');
  const rounded = (_: unknown, value: unknown) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
  return (
    `# Calibrated on the test shed of ${spanText(event, trial.zone)}.\n` +
    `# Fitted: ${feeder ? 'homes, enrolled, sizing and the gains' : 'ratedKw or devices, the house, and otherLoad'}.\n` +
    '# The other values were assumed, and the fit holds only together with them.\n' +
    '# Change weather and events to predict another day.\n' +
    stringify(scenario, rounded)
  );
}

export function calibrationJson(calibration: Calibration) {
  return { ...calibration, event: undefined };
}

export function calibrationRows({ zone }: Trial, calibration: Calibration): string[][] {
  const {
    event,
    outdoorC,
    fleet,
    feeder,
    fleetKw,
    fleetRatedKw,
    duty,
    timeConstantH,
    otherKw,
    recovery,
    fitError,
  } = calibration;
  return [
    ['Test shed', `${spanText(event, zone)}, at ${formatNumber(outdoorC, 1)} °C`],
    ['Recovery', RECOVERIES[recovery] ?? 'under a cap'],
    [
      'Fleet power',
      `${formatNumber(fleetKw)} kW, and ${formatNumber(fleetRatedKw)} kW with every unit running`,
    ],
    [
      'Homes',
      `${formatNumber(fleet.devices)} of ${formatNumber(fleetRatedKw / fleet.devices!, 2)} kW${feeder ? `, among ${formatNumber(feeder.homes)} on the feeder` : ''}`,
    ],
    ['Duty', formatNumber(duty, 2)],
    [
      'Time constant',
      `${formatNumber(timeConstantH, 1)} h, in a ${feeder ? 'typical' : fleet.house.model} house`,
    ],
    ['Other load', `${formatNumber(otherKw)} kW`],
    ['Error of the fit', `${percent(fitError)} of the fleet's power`],
  ];
}
