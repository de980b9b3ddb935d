import { clamp } from './clamp.js';

/** The rate of a switch that happens without delay. */
export const AT_ONCE = Infinity;

/** Switching rates, per second. Each is zero, positive or `AT_ONCE`. */
export interface Rates {
  /** Running below the band: stop. */
  readonly offRate: number;
  /** Idle above the band: start. */
  readonly onRate: number;
  /** Running inside the band: stop. */
  readonly shedRate: number;
  /** Idle inside the band: start. */
  readonly boostRate: number;
  /** Running above the band: stop. Only a shed, or a feeder over its cap, asks for this. */
  readonly cutRate: number;
  /** `onRate` is multiplied by exp(this × kelvin above the band), so that the hottest homes go first. */
  readonly hottestFirstPerK: number;
}

/** Multiples of a device's own usual duty; see own-duty.ts. A device that has learned none follows the rates alone. */
export interface DutyBounds {
  /** It is free to cool for this much of the time, whatever the rates say. 0 when left out. */
  readonly minDuty?: number | undefined;
  /** It cools for no more than this. No bound when left out. */
  readonly maxDuty?: number | undefined;
}

/** The rates of a plain bang-bang thermostat. */
export const PLAIN_RATES: Rates = Object.freeze({
  offRate: AT_ONCE,
  onRate: AT_ONCE,
  shedRate: 0,
  boostRate: 0,
  cutRate: 0,
  hottestFirstPerK: 0,
});

/** Stop as soon as the compressor and comfort allow, and stay off. */
export const STOP_RATES: Rates = Object.freeze({
  ...PLAIN_RATES,
  onRate: 0,
  shedRate: AT_ONCE,
  cutRate: AT_ONCE,
});

export function hasBounds({ minDuty = 0, maxDuty = Infinity }: DutyBounds): boolean {
  return minDuty > 0 || maxDuty < Infinity;
}

/** Whether these rates, or an upper bound on its duty, make a device do what a plain thermostat would not. */
export function steers(rates: Rates & DutyBounds): boolean {
  return (
    rates.offRate !== AT_ONCE ||
    rates.onRate !== AT_ONCE ||
    rates.shedRate > 0 ||
    rates.boostRate > 0 ||
    rates.cutRate > 0 ||
    (rates.maxDuty ?? Infinity) < Infinity
  );
}

/** exp(60) is as good as at once on any time scale, and still fits a broadcast's 32-bit float. */
const MAX_EXPONENT = 60;

/** The rate at which a device switches, given its relay and where it is against the band [lowC, highC]. */
export function bandRate(
  rates: Rates,
  on: boolean,
  temperatureC: number,
  lowC: number,
  highC: number,
): number {
  if (temperatureC < lowC) return on ? rates.offRate : 0;
  if (temperatureC <= highC) return on ? rates.shedRate : rates.boostRate;
  if (on) return rates.cutRate;
  if (rates.hottestFirstPerK === 0) return rates.onRate;
  return rates.onRate * Math.exp(Math.min(rates.hottestFirstPerK * (temperatureC - highC), MAX_EXPONENT));
}

/** The chance of a switch within a step. This form makes waiting times exponential whatever the step is. */
export function switchChance(rate: number, stepS: number): number {
  return rate === AT_ONCE ? 1 : -Math.expm1(-rate * stepS);
}

/**
 * Métivier and Chertkov's mean-field law for a fleet whose on-fraction n should be n*:
 * off-rate = r (n / n*)^(s/2) and on-rate = r ((1 - n) / (1 - n*))^(s/2).
 * Both are finite for every n and n* in [0, 1] and every s ≥ 0.
 */
export function meanFieldRates(onFraction: number, targetFraction: number, r: number, s: number): Rates {
  const n = clamp(onFraction, 0, 1);
  return {
    ...PLAIN_RATES,
    offRate: r * ratioPower(n, targetFraction, s / 2),
    onRate: r * ratioPower(1 - n, 1 - targetFraction, s / 2),
  };
}

function ratioPower(share: number, target: number, power: number): number {
  if (power === 0 || share === target) return 1;
  return Math.exp(Math.min(power * Math.log(share / Math.max(target, 0)), MAX_EXPONENT));
}
