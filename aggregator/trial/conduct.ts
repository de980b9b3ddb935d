// How an event went by the aggregator's own record: what it asked, its caps, its devices and its alarms.
import { max, mean, min } from 'd3-array';
import type { Phase } from '../control/contract.js';
import type { Conduct, Cap, TrialEvent } from './trial.js';

/** The means over one step of the data, in which the fleet was steered for an event. */
export interface SteeredStep {
  timeS: number;
  phase: Phase;
  feederKw: number;
  baselineKw: number;
  limitKw: number;
  connected: number;
}

/**
 * A regulator holds a cap on average, and units switch by chance. So it may be passed by this share of itself or,
 * where that is less, of the fleet's nameplate power.
 */
const CAP_TOLERANCE = 0.05;
/** A cap counts as held only if the load is known for this share of the time, as `meanIn` requires for a shed. */
const MIN_KNOWN = 0.75;

/**
 * In the first release's records, a shed's limit drifts up to a load that does not answer. So the ask is also taken
 * from this much of the shed's start, before the drift.
 */
const FIRST_S = 300;

/** `fleetKw` is the nameplate power. NaN stands for what the record does not tell. */
export function conductOf(
  event: TrialEvent,
  steps: readonly SteeredStep[],
  { stepS, fleetKw }: { stepS: number; fleetKw: number },
): Omit<Conduct, 'alarms'> {
  const during = steps.filter(
    ({ timeS, phase }) => timeS < event.endS && ['shed', 'cap', 'target'].includes(phase),
  );
  const capOf = (capped: readonly SteeredStep[]): Cap | undefined => {
    const limited = capped.filter(({ limitKw }) => Number.isFinite(limitKw));
    if (limited.length === 0) return undefined;
    const known = limited.filter(({ feederKw }) => !Number.isNaN(feederKw));
    const over = known.filter(
      ({ feederKw, limitKw }) => feederKw - limitKw > CAP_TOLERANCE * Math.min(Math.abs(limitKw), fleetKw),
    );
    return {
      held: over.length === 0 && known.length < MIN_KNOWN * limited.length ? null : over.length === 0,
      overMin: (over.length * stepS) / 60,
      mostOverKw: Math.max(0, max(known, ({ feederKw, limitKw }) => feederKw - limitKw) ?? NaN),
    };
  };
  // A cap above the baseline asks for nothing.
  const askedIn = (some: readonly SteeredStep[]) =>
    mean(some, ({ phase, baselineKw, limitKw }) =>
      Math.max(baselineKw - limitKw, phase === 'cap' ? 0 : -Infinity),
    );
  const atFirst = during.filter(({ timeS, phase }) => phase === 'shed' && timeS < event.startS + FIRST_S);
  const settling = steps.filter(({ phase }) => phase === 'settling');
  const recovery = steps.filter(({ phase }) => phase === 'recovery' || phase === 'settling');
  // With more on the meter than the fleet could draw, a multiple of its baseline is a guess that nobody steered by.
  const isGuess = recovery.some(({ baselineKw }) => baselineKw > fleetKw);
  const inKwAlone = (limitKw = event.terms.reboundCapKw) =>
    limitKw === undefined
      ? { held: null, overMin: NaN, mostOverKw: NaN }
      : capOf(recovery.map((step) => ({ ...step, limitKw })));
  return {
    askedKw: max([askedIn(during), askedIn(atFirst)], (kw) => kw) ?? NaN,
    cap: capOf(during.filter(({ phase }) => phase === 'cap')),
    reboundCap: isGuess ? inKwAlone() : capOf(recovery),
    settling: settling[0] && { startS: settling[0].timeS, endS: settling.at(-1)!.timeS + stepS },
    limits: steps.filter(({ limitKw }) => Number.isFinite(limitKw)),
    fewestConnected: min(during, ({ connected }) => connected) ?? NaN,
  };
}
