// What full telemetry buys: a dispatcher that sees every home, over a perfect link, and serves the hottest first.
import { MAX_LIFETIME_S } from '../../shared/broadcast.js';
import { AT_ONCE, PLAIN_RATES } from '../../shared/rates.js';
import type { FastFleet } from '../fleet/fast-fleet.js';
import { quantileK } from '../fleet/orders.js';
import { RELEASE, STOP, commandOf, divide, nextDirectS, type Policy, type Truth } from './policy.js';

/** Runs also inside the band, to add load. */
const BOOST = commandOf({ ...PLAIN_RATES, boostRate: AT_ONCE });
/** A running unit keeps its place against a home that is a little hotter, or all would cycle at their minimum times. */
const HEAD_START_BANDS = 1;
/** The dispatcher keeps the cap for this long after it last refused a home, in case the fleet peaks again. */
const WATCH_S = 3600;

export function central(truth: Truth, fleet: FastFleet): Policy {
  const { schedule } = truth;
  let watchUntilS = 0;
  return {
    startWindowS: 0,
    async turn(nowS) {
      const split = truth.splitAt(nowS);
      // It keeps the cap for as long as homes are waiting. Lifting it on the clock would release them together.
      const goal = schedule.goalAt(nowS, split, Infinity);
      if (!goal || (goal.phase === 'recovery' && nowS > Math.max(watchUntilS, goal.sinceS + WATCH_S))) {
        return { orders: [{ command: RELEASE, validForS: MAX_LIFETIME_S }], nextS: schedule.nextMarkS(nowS) };
      }
      const run = goal.phase === 'target' || goal.phase === 'precool' ? BOOST : RELEASE;
      const nextS = nextDirectS(nowS, schedule);
      const histogramW = await fleet.census({
        wait: STOP,
        run,
        forS: nextS - nowS,
        headStartBands: HEAD_START_BANDS,
      });
      const askingW = histogramW.reduce((sum, watts) => sum + watts);
      const refusedW = askingW - 1000 * (goal.limitKw - split.otherKw);
      if (refusedW > 0) watchUntilS = nowS + WATCH_S;
      const rank = refusedW > 0 ? quantileK(histogramW, refusedW) : -Infinity;
      return { orders: divide(rank, STOP, run), nextS };
    },
  };
}
