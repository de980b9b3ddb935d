// How an episode winds down: how long steering takes to fade, and when the meter shows the baseline again.
import { HOUR_S } from '../../../shared/units.js';
import type { Learning } from '../estimate/estimator.js';
import { DRAINED_S } from '../steer/regulator.js';
import type { Episode } from './episode.js';

/** Steering fades over `perDebt` times the deepest debt. The law takes longer than duty bounds, to mix the fleet. */
const FADE = {
  bounds: { perDebt: 5, mostS: 2.5 * HOUR_S },
  law: { perDebt: 12, mostS: 5.5 * HOUR_S },
};
/** A fleet that an event has bunched swings for some cycles, so the regulator keeps its cap for at least this long. */
const WATCH_S = HOUR_S;
/** The fleet counts as calm this long after the last home returned, or after it was last away from its baseline. */
const CALM_S = HOUR_S / 2;

/** How long steering takes to fade. `paced` tells whether devices are steered by bounds on their own duty. */
export function fadeS({ deepestS }: Episode, paced: boolean): number {
  const { perDebt, mostS } = paced ? FADE.bounds : FADE.law;
  return Math.min(Math.max(perDebt * deepestS, 1), mostS);
}

export function stateIsOver(episode: Episode, timeS: number, paced: boolean): boolean {
  if (episode.state !== 'settling') return timeS > episode.returnedS + CALM_S;
  return timeS - episode.sinceS > Math.max(fadeS(episode, paced), paced ? 0 : WATCH_S);
}

/** How much the baseline may learn from a reading taken now. */
export function learningOf(episode: Episode, timeS: number, paced: boolean): Learning {
  const { state, pressedS, ruledS, returnedS, deepestS } = episode;
  const drained = timeS - pressedS > DRAINED_S;
  if (state === 'idle') return 'all';
  if (state === 'capped') return timeS - pressedS > WATCH_S ? 'all' : drained ? 'level' : 'nothing';
  // Under a configured law, settling begins with the whole debt still to repay.
  if (state === 'settling') return drained && !paced && timeS - ruledS > 2 * deepestS ? 'level' : 'nothing';
  return (state === 'paused' || state === 'released') && timeS > returnedS ? 'level' : 'nothing';
}

/** From the event's end until the fleet was back at its baseline, once it has stayed there. */
export function settledS({ ruledS, unsettledS }: Episode, timeS: number): number | undefined {
  return timeS - unsettledS > CALM_S ? unsettledS - ruledS : undefined;
}
