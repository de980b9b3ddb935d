// An episode's running record: which state it is in, since when, and how much cooling is owed.
import { MAX_RETURN_WINDOW_S } from '../../../shared/broadcast.js';
import { clamp } from '../../../shared/clamp.js';
import { HOUR_S } from '../../../shared/units.js';
import { stricter, type Ask, type ReboundTerms } from '../events/limits.js';
import { isSteered, type State } from './states.js';

export interface Episode {
  state: State;
  sinceS: number;
  eventId: string | null;
  /** The terms of the recovery, whether it is under way or to come. */
  rebound: ReboundTerms;
  /** Cooling that was put off and is not yet made up, in seconds of the fleet's baseline. */
  debtS: number;
  /** The highest `debtS` so far. */
  deepestS: number;
  /** When an event last ruled, the outage began, or power returned. */
  ruledS: number;
  /** When homes were last held back or pushed. */
  pressedS: number;
  /** The time of the latest step in an outage. */
  darkS: number | null;
  /** When the fleet was last seen away from its baseline. */
  unsettledS: number;
  /** While homes are let go: the window over which they return, and when it ends. */
  windowS: number;
  returnedS: number;
}

/** No recovery is steered for longer, whatever the meter says. */
export const MAX_RECOVERY_S = 8 * HOUR_S;
/** A warm house gains less heat, so debt fades with the house's time constant. */
const DEBT_LIFE_S = 4 * HOUR_S;
/** The debt's time constant once nobody is held back, and while the fleet's power is unknown. */
const FREE_LIFE_S = 600;
const UNSEEN_LIFE_S = HOUR_S;
/** Bounds on what one reading can add to the debt or repay: its duration, and its multiple of the baseline. */
const LONGEST_STEP_S = 600;
const MOST_SHARE = 10;
/** Homes that return over four times their debt, or over 40 minutes, peak no higher than under a staggered release. */
const RETURN = { perDebt: 4, leastS: 2400 };

export function idleEpisode(timeS: number): Episode {
  return {
    ...{ state: 'idle', sinceS: timeS, eventId: null, rebound: {}, debtS: 0, deepestS: 0 },
    ...{
      ruledS: timeS,
      pressedS: -MAX_RECOVERY_S,
      darkS: null,
      unsettledS: timeS,
      windowS: 0,
      returnedS: timeS,
    },
  };
}

/** The states from which a new event or outage starts with nothing owed. */
const UNOWING: readonly State[] = ['idle', 'capped', 'settling', 'released'];

/**
 * Moves to `state`, or stays in it. `pressing` tells whether homes are being held back, `due` is what the events ask,
 * and `pickup` is the rebound cap after an outage. Where debts overlap, the stricter rebound cap holds.
 */
export function enter(
  episode: Episode,
  state: State,
  timeS: number,
  {
    pressing,
    due,
    pickup = {},
  }: { pressing: boolean; due: Ask | undefined; pickup: ReboundTerms | undefined },
): void {
  const from = episode.state;
  const owe = (terms: ReboundTerms) =>
    (episode.rebound = UNOWING.includes(from) ? terms : stricter(episode.rebound, terms));
  if (state === 'outage') {
    owe(pickup);
    episode.darkS = timeS;
  } else if (state === 'event' || state === 'capped') {
    owe(due!.leaves);
    episode.eventId = due!.event!.id;
    episode.ruledS = episode.unsettledS = timeS;
  }
  if (state === from) return;

  if (state === 'idle') Object.assign(episode, idleEpisode(timeS));
  if (from === 'idle' || state === 'outage' || from === 'outage') episode.ruledS = episode.unsettledS = timeS;
  if (!isSteered(state) && (isSteered(from) || from === 'idle')) {
    episode.windowS = returnWindowS(episode, pressing);
    episode.returnedS = timeS + episode.windowS;
  }
  if (state === 'event') episode.debtS = Math.max(episode.debtS, 0);
  if (state === 'capped' || from === 'settling') episode.deepestS = Math.max(episode.debtS, 0);
  episode.state = state;
  episode.sinceS = timeS;
}

/** After a stop this long, every home has returned by itself and cooled down. */
export const FORGOTTEN_S = MAX_RETURN_WINDOW_S + HOUR_S;

/** `share` is the share of its baseline that the fleet draws, if that is known. */
export function accrueDebt(episode: Episode, timeS: number, stepS: number, share: number | undefined): void {
  if (episode.state === 'idle') return;
  const free = isSteered(episode.state) && timeS - episode.pressedS > stepS + FREE_LIFE_S;
  const lifeS = free ? FREE_LIFE_S : share === undefined ? UNSEEN_LIFE_S : DEBT_LIFE_S;
  const shortfall = 1 - clamp(share ?? 1, 0, MOST_SHARE);
  episode.debtS = episode.debtS * Math.exp(-stepS / lifeS) + shortfall * Math.min(stepS, LONGEST_STEP_S);
  episode.deepestS = Math.max(episode.deepestS, episode.debtS);
}

/** The longer the debt, the wider the window over which homes must return if they are let go while held back. */
export function returnWindowS({ debtS }: Episode, pressing: boolean): number {
  return pressing ? Math.round(clamp(RETURN.perDebt * debtS, RETURN.leastS, MAX_RETURN_WINDOW_S)) : 0;
}

/** A cap that leaves less than this multiple of the baseline repays nothing to speak of. */
const LEAST_ROOM = 1.05;
const STALLED_AFTER_S = { withNoRoom: HOUR_S / 2, atAll: 5 * HOUR_S };

/** Why a recovery is not finishing. `room` is its cap, as a multiple of the fleet's baseline. */
export function whyStalled({ state, ruledS }: Episode, timeS: number, room: number): string | undefined {
  if (state !== 'recovery') return undefined;
  const end = `the rebound cap ends ${MAX_RECOVERY_S / HOUR_S} hours after the event`;
  if (room < LEAST_ROOM && timeS - ruledS > STALLED_AFTER_S.withNoRoom) {
    return `the cap leaves the homes no more than their usual power, so they cannot cool down again; ${end}, or release the fleet now`;
  }
  if (timeS - ruledS <= STALLED_AFTER_S.atAll) return undefined;
  return `homes are still waiting to cool down after ${STALLED_AFTER_S.atAll / HOUR_S} hours under the cap; ${end}, or release the fleet now`;
}
