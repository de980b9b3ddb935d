// The one rule that turns events into limits. The controller, the simulator's `central` and its metrics all call it.
import { clamp } from '../../../shared/clamp.js';
import { MINUTE_S } from '../../../shared/units.js';
import { DEFAULT_REBOUND_CAP, type ControlEvent, type EventTerms } from './event.js';

export type ReboundTerms = Pick<EventTerms, 'reboundCap' | 'reboundCapKw'>;

/** A feeder's baseline in two parts. */
export interface Split {
  fleetKw: number;
  otherKw: number;
}

/** Two limits that hold together, so the lower one binds. Either may be Infinity. */
interface Limits {
  /** A multiple of the fleet's baseline. */
  multiple: number;
  feederKw: number;
}

/** What is asked at one moment. Under `target` and `precool` the limit is to be reached, and otherwise not passed. */
export interface Ask extends Limits {
  phase: 'precool' | 'shed' | 'cap' | 'target' | 'recovery';
  /** The event that names the phase. A recovery has none. */
  event: ControlEvent | undefined;
  /** The terms of the recovery that would follow. */
  leaves: ReboundTerms;
}

/**
 * Sheds and caps are all ceilings, so they never conflict, and all hold. A target conflicts with another target, and
 * with a ceiling below it: there the lower priority number wins, and then the later start. `rebound` is the cap on a
 * recovery that is under way; like pre-cooling, it gives way to a shed or a target, and holds beside the rest.
 */
export function askAt(
  events: readonly ControlEvent[],
  timeS: number,
  rebound?: ReboundTerms,
): Ask | undefined {
  const running = byRank(events.filter(({ startS, endS }) => startS <= timeS && timeS < endS));
  const firstTarget = running.findIndex(isTarget);
  const heeded = firstTarget < 0 ? running : running.slice(0, firstTarget + 1);
  const limits = heeded.map((event) => limitsOf(event, timeS));

  const [ruling, ...beside] = heeded.filter(({ capKw }) => capKw === undefined);
  const ask = (phase: Ask['phase'], event?: ControlEvent): Ask => {
    const { reboundCap, reboundCapKw } = event ?? rebound!;
    const leaves = beside.reduce<ReboundTerms>(stricter, { reboundCap, reboundCapKw });
    return { ...lowest(limits), phase, event, leaves };
  };
  if (ruling) return ask(isTarget(ruling) ? 'target' : 'shed', ruling);

  const [coming] = byRank(
    events.filter(({ startS, precoolMin = 0 }) => startS - MINUTE_S * precoolMin <= timeS && timeS < startS),
  );
  for (const terms of [rebound, coming]) if (terms) limits.push(reboundLimits(terms));
  if (coming) return ask('precool', coming);
  if (heeded[0]) return ask('cap', heeded[0]);
  return rebound && ask('recovery');
}

/** Rebound caps that satisfy both `a` and `b`. */
export function stricter(a: ReboundTerms, b: ReboundTerms): ReboundTerms {
  const { multiple, feederKw } = lowest([reboundLimits(a), reboundLimits(b)]);
  const finite = (limit: number) => (limit < Infinity ? limit : undefined);
  return { reboundCap: finite(multiple), reboundCapKw: finite(feederKw) };
}

/** The whole feeder's cap or target. */
export function limitKw(limits: Limits, split: Split): number {
  return Math.min(fleetLimitKw(limits, split), limits.feederKw);
}

/** Whether the limit in kW is the one that binds. */
export function bindsInKw(limits: Limits, split: Split): boolean {
  return limits.feederKw <= fleetLimitKw(limits, split);
}

function fleetLimitKw({ multiple }: Limits, { fleetKw, otherKw }: Split): number {
  return multiple === Infinity ? Infinity : otherKw + multiple * fleetKw;
}

function isTarget({ target, targetKw }: EventTerms): boolean {
  return target !== undefined || targetKw !== undefined;
}

function byRank(events: ControlEvent[]): ControlEvent[] {
  return events.sort((a, b) => (a.priority ?? 0) - (b.priority ?? 0) || b.startS - a.startS);
}

function limitsOf({ shed, capKw, target, targetKw, startS, endS }: ControlEvent, timeS: number): Limits {
  const progress = (timeS - startS) / (endS - startS);
  return {
    multiple: shed === undefined ? along(target ?? Infinity, progress) : 1 - shed,
    feederKw: capKw ?? along(targetKw ?? Infinity, progress),
  };
}

function reboundLimits({ reboundCap, reboundCapKw }: ReboundTerms): Limits {
  return {
    multiple: reboundCap ?? (reboundCapKw === undefined ? DEFAULT_REBOUND_CAP : Infinity),
    feederKw: reboundCapKw ?? Infinity,
  };
}

function lowest(all: readonly Limits[]): Limits {
  return {
    multiple: Math.min(...all.map(({ multiple }) => multiple)),
    feederKw: Math.min(...all.map(({ feederKw }) => feederKw)),
  };
}

function along(curve: number | readonly number[], progress: number): number {
  if (typeof curve === 'number') return curve;
  const position = clamp(progress, 0, 1) * (curve.length - 1);
  const index = Math.min(Math.floor(position), curve.length - 2);
  return curve[index]! + (curve[index + 1]! - curve[index]!) * (position - index);
}
