// An episode runs from the start of an event or outage until the fleet has settled. It keeps the books.
import { MAX_RETURN_WINDOW_S } from '../../shared/broadcast.js';
import { clamp } from './clamp.js';
import type { Feeder } from './flow.js';
import type { ReboundTerms } from './plan.js';

export interface Episode extends ReboundTerms {
  eventId?: string;
  /** Cooling that was put off and is not yet made up, in seconds of the fleet's baseline. */
  debtS: number;
  /** When the event last ruled, or the outage began. */
  ruledS: number;
  /** When homes were last held back or pushed. */
  pressedS: number;
  /** When the recovery first ran out of homes to hold back. */
  repaidS?: number;
  /** Since when a shed has let no home start. */
  stoppedS?: number;
  /** The share of the baseline left at the bottom of a full shed, which is therefore not the fleet's. */
  floorShare?: number;
  /** When the fleet last drew nothing, though it was let start. */
  darkS?: number;
  /** Set while the fleet is let go. Unless `final`, steering resumes with the meter. */
  release?: { windowS: number; untilS: number; final: boolean };
}

const HOUR_S = 3600;
/** A warm house gains less heat, so debt fades with the house's time constant. */
const DEBT_LIFE_S = 4 * HOUR_S;
/** No recovery or outage is steered for longer, whatever the meter says. */
export const MAX_RECOVERY_S = 8 * HOUR_S;
/** A fleet bunched by its recovery swings for some cycles, so the cap is kept ready. */
const QUIET_S = HOUR_S;
const WATCH_S = 3 * HOUR_S;

/** `fleetShare` is the share of its baseline that the fleet draws, when there is a reading. */
export function accrueDebt(
  episode: Episode,
  timeS: number,
  stepS: number,
  fleetShare: number | undefined,
): void {
  const free = !episode.release && timeS - episode.pressedS > stepS + 600;
  // Homes that nobody holds back owe nothing, and unseen ones are taken to be repaying.
  const lifeS = free ? 600 : fleetShare === undefined ? HOUR_S : DEBT_LIFE_S;
  const shortfall = 1 - clamp(fleetShare ?? 1, 0, 10);
  episode.debtS = episode.debtS * Math.exp(-stepS / lifeS) + shortfall * Math.min(stepS, 600);
}

/** The longer the debt, the wider the window over which homes must return if they are let go. */
export function returnWindowS(feeder: Feeder, pressing: boolean): number {
  return Math.round(clamp(4 * feeder.debtS, pressing ? 2400 : 0, MAX_RETURN_WINDOW_S));
}

export function hasSettled(episode: Episode, timeS: number): boolean {
  if (episode.release) return timeS > episode.release.untilS + QUIET_S / 2;
  const quietS = timeS - Math.max(episode.pressedS, episode.ruledS);
  // A small fleet touches its cap by chance for ever, so quiet alone might never come.
  return quietS > QUIET_S || (quietS > 0 && timeS - (episode.repaidS ?? timeS) > WATCH_S);
}
