// A device knows its own baseline better than a feeder's meter does. It learns the share of time that it usually runs,
// and a broadcast may bound its run time to a multiple of that. docs/broadcast.md has the rule in words.
import { clamp } from './clamp.js';
import { PLAIN_RATES, hasBounds, type DutyBounds, type Rates } from './rates.js';
import { HOUR_S } from './units.js';

/** What a device keeps for this. A state without these fields is that of a device that has learned nothing. */
export interface OwnDuty {
  /** The share of time that it runs while nobody steers. Keep it across a restart. */
  usualDuty?: number | undefined;
  /** The setpoint at which that was learned. */
  usualSetpointC?: number | undefined;
  /** When the present run or rest began, unless steering has touched it. */
  stretchFromS?: number | undefined;
  /** The length of the rest or run before it, likewise. */
  lastStretchS?: number | undefined;
  /** While bounds hold, time passes in rounds of `roundS`, one of which began at `roundFromS`. */
  roundFromS?: number | undefined;
  roundS?: number | undefined;
}

/** The part of the thermostat's settings that this needs. */
interface Unit {
  readonly setpointC: number;
  readonly minOnS: number;
  readonly minOffS: number;
}

/** Long enough to average two cycles, and short enough to follow an afternoon. */
const MEMORY_S = 1800;
/** A shorter round keeps rooms steadier, and costs starts. This is a little under a usual cycle. */
const ROUND_S = 900;
/** A run or rest that would need a longer round than this is too rare to matter. */
const MAX_ROUND_S = 2 * HOUR_S;
/** A room that calls for cooling needs some, however little it has needed until now. */
const LEAST_DUTY = 0.1;
/** Pulling a house down by 1 K takes about 20 minutes of running; this spreads that over two hours. */
const DUTY_PER_K = 0.15;
/** Devices take up and give up their turns at random, within seconds. */
const TURN_RATE = 1 / 10;
/** A room inside its band takes some turns too, or all would crowd at its top and start together afterwards. */
const IN_BAND_RATE = 1 / 600;

export const FREE_RATES: Rates = Object.freeze({
  ...PLAIN_RATES,
  onRate: TURN_RATE,
  boostRate: IN_BAND_RATE,
});
export const REST_RATES: Rates = Object.freeze({
  ...PLAIN_RATES,
  onRate: 0,
  shedRate: TURN_RATE,
  cutRate: TURN_RATE,
});

/** Notes a switch that nobody steered. Whole cycles are averaged, so the result has no ripple. */
export function learnFromSwitch(own: OwnDuty, nowOn: boolean, setpointC: number, nowS: number): void {
  if (own.stretchFromS === undefined) {
    // The first run after steering or a power cut repays a debt. The count begins when it ends.
    if (!nowOn) own.stretchFromS = nowS;
    return;
  }
  const stretchS = nowS - own.stretchFromS;
  learn(own, !nowOn, stretchS);
  own.usualSetpointC = setpointC;
  own.lastStretchS = stretchS;
  own.stretchFromS = nowS;
}

/** Steering begins. A stretch that has outlasted the usual duty still counts, or a unit that never stops would not. */
export function stopLearning(own: OwnDuty, on: boolean, nowS: number): void {
  const { usualDuty, stretchFromS, lastStretchS } = own;
  if (usualDuty !== undefined && stretchFromS !== undefined && lastStretchS !== undefined) {
    const stretchS = nowS - stretchFromS;
    const usualShare = on ? usualDuty : 1 - usualDuty;
    if (stretchS > usualShare * (stretchS + lastStretchS)) learn(own, on, stretchS);
  }
  own.stretchFromS = own.lastStretchS = undefined;
}

function learn(own: OwnDuty, ran: boolean, stretchS: number): void {
  const { lastStretchS } = own;
  if (lastStretchS === undefined || stretchS <= 0) return;
  const duty = (ran ? stretchS : lastStretchS) / (stretchS + lastStretchS);
  const usual = own.usualDuty ?? duty;
  own.usualDuty = usual + (duty - usual) * Math.min(stretchS / (MEMORY_S + stretchS / 2), 1);
}

/** The share of each round that `multiple` stands for. A lower setpoint than the usual one needs more. */
function shareOfRound(unit: Unit, own: OwnDuty, multiple: number): number {
  const loweredK = (own.usualSetpointC ?? unit.setpointC) - unit.setpointC;
  return Math.min(multiple * clamp(own.usualDuty! + DUTY_PER_K * loweredK, LEAST_DUTY, 1), 1);
}

/** How far through its round a device is, in [0, 1). */
function placeInRound({ roundFromS, roundS }: OwnDuty, nowS: number): number {
  return ((nowS - roundFromS!) / roundS!) % 1;
}

/**
 * Starts, stretches or ends the device's rounds to suit `bounds`. Its place in the round is drawn at random and then
 * kept, so the places stay evenly spread and the fleet follows any change of bounds at once, without ringing.
 */
export function keepRounds(
  unit: Unit,
  own: OwnDuty,
  bounds: DutyBounds | undefined,
  nowS: number,
  random: () => number,
): void {
  if (bounds === undefined || !hasBounds(bounds) || own.usualDuty === undefined) {
    if (own.roundS !== undefined) own.roundS = own.roundFromS = undefined;
    return;
  }
  const most = shareOfRound(unit, own, bounds.maxDuty ?? Infinity);
  const shortestRun = shareOfRound(unit, own, bounds.minDuty ?? 0) || most;
  // The round is long enough for its run and its rest to outlast the compressor's minimum times.
  const forRunS = shortestRun > 0 ? unit.minOnS / shortestRun : 0;
  const forRestS = most < 1 ? unit.minOffS / (1 - most) : 0;
  const roundS = Math.round(clamp(Math.max(forRunS, forRestS), ROUND_S, MAX_ROUND_S));
  if (roundS === own.roundS) return;
  const place = own.roundS === undefined ? random() : placeInRound(own, nowS);
  own.roundFromS = nowS - place * roundS;
  own.roundS = roundS;
}

/** Each round has three turns: the device is free up to `minDuty`, follows the rates up to `maxDuty`, and then rests. */
export function ratesOfTurn(unit: Unit, own: OwnDuty, command: Rates & DutyBounds, nowS: number): Rates {
  if (own.roundS === undefined) return command;
  const place = placeInRound(own, nowS);
  if (place < shareOfRound(unit, own, command.minDuty ?? 0)) return FREE_RATES;
  return place < shareOfRound(unit, own, command.maxDuty ?? Infinity) ? command : REST_RATES;
}

/** When the present turn ends, if the bounds and the setpoint stay. For an engine that lets devices sleep. */
export function turnEndsS(unit: Unit, own: OwnDuty, bounds: DutyBounds, nowS: number): number {
  if (own.roundS === undefined) return Infinity;
  const place = placeInRound(own, nowS);
  const least = shareOfRound(unit, own, bounds.minDuty ?? 0);
  const most = shareOfRound(unit, own, bounds.maxDuty ?? Infinity);
  return nowS + ((place < least ? least : place < most ? most : 1) - place) * own.roundS;
}
