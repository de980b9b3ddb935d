// What is wrong with a trial of the paper's law, in words for its operator.
import { clamp } from '../../shared/clamp.js';
import { MINUTE_S } from '../../shared/units.js';
import { assumedFleet, formatLimit, limitsAt, type Site } from './advice.js';

export interface Law {
  readonly ratePerS: number;
  readonly s: number;
  /** Left out where the aggregator estimates it. */
  readonly onFraction?: number | undefined;
}

export interface MeteredSite extends Site {
  readonly ratedKw: number;
  /** A reading of the feeder's meter, taken while the fleet is at rest. */
  readonly feederKw?: number | undefined;
  /** The declared other load at that time. */
  readonly otherKw?: number | undefined;
}

/** The limits are worked out within these on-fractions. Nearer to 0 or 1 a fleet hardly cycles. */
export const ON_FRACTIONS = [0.05, 0.95] as const;
/** The paper's r leaves 3.8% of homes outside their band. With this share, occupants will notice. */
const MAX_OUTSIDE_BAND = 0.25;
/** A law aimed a fifth under the fleet's need drives homes to their comfort limit within hours. */
const MAX_AIM_ERROR = 0.2;
/** A reading may stray by this many standard deviations of a resting fleet before it counts. */
const NOISE_ALLOWANCE = 3;
/** How well a declared load is taken to be known. */
const DECLARED_ERROR = 0.1;

/**
 * Empty when nothing is known against the law at this site. It is pure, and takes some tens of milliseconds: call it
 * at start-up, and `meterWarnings` alone for later readings.
 */
export function lawWarnings(law: Law, site: MeteredSite): string[] {
  return [...loopWarnings(law, site), ...meterWarnings(law, site)];
}

function loopWarnings(law: Law, given: Site): string[] {
  const { ratePerS, s } = law;
  const { onFraction } = assumedFleet({ ...given, onFraction: given.onFraction ?? law.onFraction });
  const site = { ...given, onFraction: clamp(onFraction, ...ON_FRACTIONS) };
  const { edge, fastEdge, noise, advised, outsideBand } = limitsAt(site, ratePerS);
  const fleet =
    `ratePerS ${ratePerS}, and units that run ${percent(site.onFraction)} of the time and cycle every ` +
    `${Math.round(assumedFleet(site).cycleS / MINUTE_S)} min`;
  const remedy = `Lower s to ${formatLimit(advised)} or less`;
  const warnings: string[] = [];
  const unstable = s >= edge.s;
  if (unstable) {
    const { swingPeriod } = s >= fastEdge.s ? fastEdge : edge;
    const swing =
      swingPeriod < 2 * MINUTE_S
        ? `${Math.round(swingPeriod)} s`
        : `${Math.round(swingPeriod / MINUTE_S)} min`;
    warnings.push(
      `The law is unstable: s is ${s}, and the edge is ${formatLimit(edge.s)} with a period of ${site.periodS} s, a ` +
        `delay of ${site.delayS} s, ${fleet}. Expect the fleet's power to keep swinging, about every ${swing}. ${remedy}.`,
    );
  }
  if (s > noise && !unstable) {
    warnings.push(
      `The law will mostly answer noise: s is ${s}, and above ${formatLimit(noise)} chance among ${site.devices} ` +
        `devices flips the rates between all and nothing. ${remedy}, or enrol more homes.`,
    );
  }
  if (outsideBand > MAX_OUTSIDE_BAND) {
    warnings.push(
      `With ratePerS ${ratePerS}, ${percent(outsideBand)} of homes wait outside their band even at rest. Raise it.`,
    );
  }
  return warnings;
}

/** The law takes the meter's reading, less declared load, for the fleet's power. Warns where that cannot be right. */
export function meterWarnings(law: Law, site: MeteredSite): string[] {
  // Constant rates do not look at the meter.
  if (law.s === 0) return [];
  const { devices, ratedKw, feederKw, otherKw = 0 } = site;
  const fullKw = devices * ratedKw;
  const aim = law.onFraction ?? site.onFraction;
  const usualKw = assumedFleet({ ...site, onFraction: aim }).onFraction * fullKw;
  const warnings: string[] = [];
  if (DECLARED_ERROR * Math.abs(otherKw) > MAX_AIM_ERROR * usualKw) {
    warnings.push(
      `The declared other load, ${kw(otherKw)}, dwarfs the fleet's usual ${kw(usualKw)}. The law takes any error in ` +
        `it for the fleet, so it must be right to well within ${kw(MAX_AIM_ERROR * usualKw)} at all times. ` +
        'Measure it with a second meter, or meter the fleet alone.',
    );
  }
  if (feederKw === undefined) return warnings;

  const seenKw = feederKw - otherKw;
  const seen = `The meter, less declared other load, shows ${kw(seenKw)}`;
  if (seenKw > fullKw) {
    warnings.push(
      `${seen}, but all ${devices} units together draw only ${kw(fullKw)}. The law takes the rest for the fleet, ` +
        'and so means nothing here. Declare it as otherLoad, meter the fleet alone, or correct devices and ratedKw.',
    );
  } else if (seenKw < 0) {
    warnings.push(
      `${seen}, which no fleet can draw, so the law means nothing here. Check otherLoad, any solar behind the ` +
        "meter, and the meter's sign.",
    );
  } else if (aim !== undefined) {
    const noiseKw = ratedKw * Math.sqrt(devices * aim * (1 - aim));
    if (Math.abs(seenKw - usualKw) > MAX_AIM_ERROR * usualKw + NOISE_ALLOWANCE * noiseKw) {
      const [cause, effect] = seenKw > usualKw ? ['undeclared', 'warm'] : ['overstated', 'cold'];
      warnings.push(
        `${seen}, where an on-fraction of ${aim} means ${kw(usualKw)}. Either other load is ${cause} or the ` +
          `on-fraction is wrong, and a law aimed there keeps homes ${effect}. Correct otherLoad or onFraction.`,
      );
    }
  }
  return warnings;
}

function kw(powerKw: number): string {
  return `${Math.round(powerKw)} kW`;
}

function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}
