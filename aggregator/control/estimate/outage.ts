// Nobody schedules an outage, so the controller reads it off the meter.
import type { Feeder } from './flow.js';

export interface Reading {
  timeS: number;
  feederKw: number;
}

/** A feeder that should have this many units running, and this share of them all, never reads nothing by chance. */
const BUSY = { units: 15, share: 0.03 };
/** As shares of the baseline: a reading under NOTHING counts as zero, and one over PLENTY as a live feeder. */
const NOTHING = 0.02;
const PLENTY = 0.5;

/**
 * Whether there is an outage. Power must vanish between two readings, since solar also takes the load through zero, but
 * slowly. With `expectPower`, two zero readings in a row count too: in an outage, or after a shed.
 */
export function isDead(
  beforeKw: number,
  nowKw: number,
  feeder: Feeder,
  ratedKw: number,
  expectPower: boolean,
): boolean {
  const sizeKw = Math.abs(feeder.baselineKw);
  const busy = Math.min(feeder.fleetKw, sizeKw) > Math.max(BUSY.units * ratedKw, BUSY.share * feeder.fullKw);
  const isNothing = (kw: number) => Math.abs(kw) < NOTHING * sizeKw;
  if (!busy || !isNothing(nowKw)) return false;
  return Math.abs(beforeKw) > PLENTY * sizeKw || (expectPower && isNothing(beforeKw));
}
