// What an MQTT meter says beside its power, which may show the power to be partial or old. A witness that is
// silent proves nothing, since models and their settings differ in what they send.
import { midnightS, parseStamp } from '../../formats/time/stamp.js';
import { HOUR_MS, MINUTE_MS } from '../../shared/units.js';
import type { Clock } from '../clock.js';
import { numbersIn, parsePath, valueIn } from './payload.js';
import { matches } from './topic-reading.js';

export interface Witness {
  readonly topics: readonly string[];
  receive(topic: string, payload: Buffer): void;
  /** Why the power must not be used, if there is a reason. */
  objection(): string | undefined;
}

/** A lost phase still shows what the others induce in it. */
const LIVE_SHARE = 0.5;
/** With every phase under this, the supply is out, and a reading of zero is true. */
const LEAST_VOLTS = 30;

/** A phase with no voltage has a blown fuse or a loose lead, and its power is missing from the sum. */
export function phaseWitness(
  places: readonly { topic: string; path?: string | undefined }[],
  wired: number | undefined,
): Witness {
  const phases = places.map(({ topic, path }) => ({
    topic,
    keys: path ? parsePath(path) : [],
    volts: [] as number[],
  }));
  return {
    topics: places.map(({ topic }) => topic),
    receive(topic, payload) {
      for (const phase of phases.filter((phase) => matches(phase.topic, topic))) {
        const volts = numbersIn(payload, phase.keys);
        // A single-phase model gives "no value" for the phases that it lacks.
        if (volts) phase.volts = volts.every(Number.isNaN) ? [] : volts.map((each) => each || 0);
      }
    },
    objection() {
      const volts = phases.flatMap((phase) => phase.volts);
      const highest = Math.max(...volts);
      const live = volts.filter((each) => each >= LIVE_SHARE * highest).length;
      if (highest < LEAST_VOLTS || live >= Math.min(wired ?? Infinity, volts.length)) return undefined;
      return `a phase is missing: the voltages are ${volts.join(', ')}; if it is not wired, set phases: ${live}`;
    },
  };
}

/** A clock that was never set counts from 1970 or 2000. */
const CLOCK_SET_SINCE_MS = Date.UTC(2020, 0);
const FURTHEST_ZONE_MS = 15 * HOUR_MS;

/** Objects to old time stamps: a gateway that works off a backlog delivers old readings at the usual pace. */
export function stampWitness(filter: string, path: string, staleAfterS: number, clock: Clock): Witness {
  const keys = parsePath(path);
  let late: { byS: number; heardMs: number } | undefined;
  /** As of the last fresh stamp: the meter's zone offset, and how far our monotonic clock was ahead of the stamp. */
  let fresh: { zoneMs: number; monotonicMs: number } | undefined;

  function latenessS(stampMs: number, zoned: boolean): number {
    const behindMs = clock.nowMs() - stampMs;
    if (!zoned && Math.abs(behindMs) > FURTHEST_ZONE_MS) return 0;
    // A stamp with no zone is off by whole quarter hours. Once known, that offset moves only by summer time's hour.
    const [knownMs, stepMs] = fresh ? [fresh.zoneMs, HOUR_MS] : [0, 15 * MINUTE_MS];
    const zoneMs = zoned ? 0 : knownMs + stepMs * Math.round((behindMs - knownMs) / stepMs);
    const byDayMs = zoned ? behindMs : Math.abs(behindMs - zoneMs);
    const monotonicMs = clock.monotonicMs() - stampMs;
    if (Math.abs(byDayMs) <= 1000 * staleAfterS) fresh = { zoneMs, monotonicMs };
    // Our time of day may have jumped, so the stamp must be late by the monotonic clock too.
    return Math.min(byDayMs, monotonicMs - (fresh?.monotonicMs ?? -Infinity)) / 1000;
  }

  return {
    topics: [filter],
    receive(topic, payload) {
      const value = matches(filter, topic) ? valueIn(payload, keys) : undefined;
      const stamp =
        typeof value === 'string' || typeof value === 'number' ? parseStamp(String(value)) : undefined;
      if (!stamp) return;
      const stampMs = 1000 * (midnightS(stamp.date, 'ymd') + stamp.sinceMidnightS - (stamp.offsetS ?? 0));
      const byS = stampMs > CLOCK_SET_SINCE_MS ? latenessS(stampMs, stamp.offsetS !== undefined) : 0;
      late = byS > staleAfterS ? { byS, heardMs: clock.monotonicMs() } : undefined;
    },
    objection() {
      if (!late || clock.monotonicMs() - late.heardMs > 1000 * staleAfterS) return undefined;
      const advice = "if its clock is wrong, set it, or set timePath: ''";
      return `stale: its time stamp on ${filter} is at least ${Math.round(late.byS)} s old; ${advice}`;
    },
  };
}
