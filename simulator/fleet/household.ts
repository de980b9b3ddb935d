// What changes in a home of a mixed feeder as the day goes by.
import { steers } from '../../shared/rates.js';
import type { Random, ThermostatSettings, ThermostatState } from '../../shared/thermostat.js';
import { HOUR_S } from '../../shared/units.js';
import { QUARTER_S, type Quarter } from './days.js';
import { airC, setGain, type House } from './house.js';

/** Heat is given in kelvin: by how much it would warm the house in the end. */
export interface Household {
  /** The unit's cooling at its rating. */
  ratedDropK: number;
  /** The sun's heat at a clear noon. */
  sunK: number;
  /** How much more of the sun's heat comes at sunset, and less at sunrise, as a share. */
  westShare: number;
  innerK: number;
  usualC: number;
  /** How much higher the setpoint is while nobody is at home, on working days. */
  awayK: number;
  backHour: number;
  /** How much lower the setpoint is at night. */
  nightK: number;
  bedHour: number;
  /** The chance of an override for each K²·s above the band. */
  overridesPerK2S: number;
  /** Quarters of an hour until an override ends. */
  overrideQuarters: number;
}

export interface Home {
  house: House;
  ratedKw: number;
  settings: ThermostatSettings;
  state: ThermostatState;
  /** Only on a mixed feeder. */
  household?: Household | undefined;
}

const AWAY_HOURS = 9.5;
const NIGHT_HOURS = 8;
const OVERRIDE_QUARTERS = (4 * HOUR_S) / QUARTER_S;

/** Sets a home's gains, capacity and setpoint for a quarter of an hour. */
export function furnish({ house, settings }: Home, household: Household, quarter: Quarter): void {
  const { ratedDropK, sunK, westShare, innerK, usualC, awayK, nightK, bedHour } = household;
  house.dropK = ratedDropK * quarter.capacity;
  setGain(house, sunK * quarter.sun * (1 + westShare * quarter.westward) + innerK * quarter.activity);
  const night = quarter.hour >= bedHour || quarter.hour < bedHour + NIGHT_HOURS - 24;
  settings.setpointC = usualC + (isAway(household, quarter) ? awayK : 0) - (night ? nightK : 0);
}

/** Begins a quarter of an hour. Whoever is at home, too warm and being steered may first opt out for a while. */
export function live(home: Home, household: Household, quarter: Quarter, random: Random): void {
  const { house, settings, state } = home;
  if (household.overrideQuarters > 0) {
    state.optedOut = --household.overrideQuarters > 0;
  } else if (state.command && !state.optedOut && steers(state.command) && !isAway(household, quarter)) {
    const aboveK = airC(house) - (settings.setpointC + settings.bandK / 2);
    if (aboveK > 0 && random() < -Math.expm1(-household.overridesPerK2S * aboveK * aboveK * QUARTER_S)) {
      state.optedOut = true;
      household.overrideQuarters = OVERRIDE_QUARTERS;
    }
  }
  furnish(home, household, quarter);
}

function isAway({ awayK, backHour }: Household, { hour, workday }: Quarter): boolean {
  return awayK > 0 && workday && hour >= backHour - AWAY_HOURS && hour < backHour;
}
