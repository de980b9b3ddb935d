// Nobody schedules an outage, so the controller reads it off the meter. A broken meter can read the same, and homes
// without power hear nothing anyway, so the fleet is let go while the feeder is dead and steered once it is live.
import type { ControllerSettings } from './contract.js';
import { openEpisode, type Episode } from './episode.js';
import type { Feeder } from './flow.js';

export interface Reading {
  timeS: number;
  feederKw: number;
}

/** Devices that have just booted go on joining the queue for this long after steering resumes. */
const BOOT_S = 600;

/** A feeder that should have this many units running never reads nothing by chance. */
function isDead({ feederKw }: Reading, feeder: Feeder, { ratedKw }: ControllerSettings): boolean {
  const busy = Math.min(feeder.fleetKw, feeder.baselineKw) > Math.max(15 * ratedKw, 0.03 * feeder.fullKw);
  return busy && Math.abs(feederKw) < 0.02 * feeder.baselineKw;
}

/** Takes a reading while no shed or target rules, and returns the episode, which an outage may have opened. */
export function watchPower(
  episode: Episode | null,
  before: Reading,
  now: Reading,
  feeder: Feeder,
  settings: ControllerSettings,
): Episode | null {
  if (!isDead(now, feeder, settings)) {
    // When power returns, other load is back at once, while the fleet still sits out its minimum off time.
    const share = now.feederKw / feeder.baselineKw;
    if (episode?.deadS === before.timeS && share > 0.2) episode.floorShare = Math.min(share, 1);
    return episode;
  }
  if (before.feederKw > 0.5 * feeder.baselineKw) {
    const outage = episode ?? openEpisode(now.timeS);
    if (outage.owedS === undefined) {
      Object.assign(outage, { reboundCap: undefined, reboundCapKw: undefined, ...settings.pickup });
    }
    return { ...outage, ruledS: now.timeS, owedS: now.timeS, deadS: now.timeS, release: undefined };
  }
  // After a shed, the meter may read nothing for a good reason until the first starts show.
  const answerS = 2 * (settings.periodS + settings.delayS) + 60;
  if (episode && (episode.deadS === before.timeS || now.timeS - (episode.owedS ?? Infinity) > answerS)) {
    episode.deadS = now.timeS;
  }
  return episode;
}

/** Whether homes may have just booted. Their silence must not be taken for an empty queue. */
export function mayBeBooting(episode: Episode, timeS: number): boolean {
  return timeS - (episode.deadS ?? -Infinity) < BOOT_S;
}
