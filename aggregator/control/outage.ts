// Nobody schedules an outage, so the controller reads it off the meter.
import type { ControllerSettings } from './contract.js';
import type { Episode } from './episode.js';
import type { Feeder } from './flow.js';

export interface Reading {
  timeS: number;
  feederKw: number;
  /** The share of its baseline that the fleet drew. */
  fleetShare: number;
}

/** Devices that have just booted sit out their minimum off time for up to this long. */
const BOOT_S = 300;

/** A fleet that should have this many units running is never all idle by chance. */
function isDark({ fleetShare }: Reading, feeder: Feeder, { ratedKw }: ControllerSettings): boolean {
  return fleetShare < 0.05 && feeder.fleetKw > Math.max(15 * ratedKw, 0.03 * feeder.fullKw);
}

/** The episode that begins when the fleet drops out from one reading to the next. */
export function detectOutage(
  before: Reading,
  now: Reading,
  feeder: Feeder,
  settings: ControllerSettings,
): Episode | null {
  if (before.fleetShare < 0.5 || !isDark(now, feeder, settings)) return null;
  // The meter, or the aggregator, may have been dark as well.
  const debtS = Math.min(now.timeS - before.timeS, 3600);
  return { ...settings.pickup, debtS, ruledS: now.timeS, pressedS: now.timeS };
}

/** Notes, within any episode, when the power is out and when it returns. */
export function watchPower(
  episode: Episode,
  before: Reading,
  now: Reading,
  feeder: Feeder,
  settings: ControllerSettings,
): void {
  // When power returns, other load is back at once, while the fleet still sits out its minimum off time.
  const wasDead = episode.darkS === before.timeS && Math.abs(before.feederKw) < 0.02 * feeder.baselineKw;
  if (wasDead && now.feederKw > 0.2 * feeder.baselineKw)
    episode.floorShare = now.feederKw / feeder.baselineKw;

  // After a shed, the fleet is dark for a good reason until the first starts show on the meter.
  const answerS = episode.eventId === undefined ? 0 : 2 * (settings.periodS + settings.delayS) + 60;
  if (isDark(now, feeder, settings) && now.timeS - episode.ruledS >= answerS) episode.darkS = now.timeS;
}

/** Whether homes may be without power, or just booted. Their silence must not be taken for an empty queue. */
export function mayBeBooting(episode: Episode, timeS: number): boolean {
  return timeS - (episode.darkS ?? -Infinity) < BOOT_S;
}
