import { bisectRight } from 'd3-array';
import type { ControlEvent } from '../../aggregator/control/events/event.js';
import {
  askAt,
  bindsInKw,
  limitKw,
  stricter,
  type Ask,
  type ReboundTerms,
  type Split,
} from '../../aggregator/control/events/limits.js';
import { covers, merge, type Span } from '../fleet/metrics.js';
import type { Scenario } from '../scenario/scenario.js';

/** What is asked of the feeder at one moment. */
export interface Goal {
  phase: Ask['phase'];
  /** The whole feeder's cap or target. */
  limitKw: number;
  /** Whether that was given in kW, not as a multiple of the fleet's baseline. */
  inKw: boolean;
  /** The start of the event, or of its recovery. */
  sinceS: number;
}

/** The time between two marks, and all that bears on it. */
interface Stretch extends Span {
  dark: boolean;
  events: ControlEvent[];
  lastEnded: (ReboundTerms & Span) | undefined;
}

/** How long a rebound cap is taken to stand. */
const RECOVERY_S = 6 * 3600;

/** A scenario's events and outages in whole seconds from its start, cut off at its end. */
export class Schedule {
  readonly durationS: number;
  readonly events: readonly ControlEvent[];
  readonly powerCuts: readonly Span[];
  /** Events and power cuts, as the metrics take them. */
  readonly disturbances: readonly (Span & { precoolS: number })[];
  /** Every second at which something starts or ends, in order. The last is the run's end. */
  readonly marksS: readonly number[];
  readonly #recoveries: readonly (ReboundTerms & Span & { capKw?: number })[];
  #stretch: Stretch | undefined;

  constructor(scenario: Scenario) {
    const durationS = (this.durationS = Math.round(60 * scenario.durationMin));
    this.events = scenario.events.map(({ startMin, durationMin, ...terms }, i) => ({
      ...terms,
      ...spanOf({ startMin, durationMin }),
      id: `event-${i + 1}`,
    }));
    this.powerCuts = spansOf(scenario.powerOutages);
    this.disturbances = [...this.events, ...this.powerCuts].map((span: Span & { precoolMin?: number }) => ({
      startS: span.startS,
      endS: Math.min(span.endS, durationS),
      precoolS: Math.min(Math.round(60 * (span.precoolMin ?? 0)), span.startS),
    }));
    const marksS = this.disturbances.flatMap(({ startS, endS, precoolS }) => [
      startS - precoolS,
      startS,
      endS,
    ]);
    this.marksS = [...new Set([...marksS, durationS])].sort((a, b) => a - b);
    const cuts = this.powerCuts.map((cut) => ({ ...scenario.aggregator.pickup, ...cut }));
    this.#recoveries = [...this.events, ...cuts].sort((a, b) => a.endS - b.endS);
  }

  /** Whether the run goes on after some event or power cut. */
  get rebounds(): boolean {
    return this.disturbances.some(({ endS }) => endS < this.durationS);
  }

  nextMarkS(afterS: number): number {
    return this.marksS[bisectRight(this.marksS, afterS)] ?? Infinity;
  }

  isDark(timeS: number): boolean {
    return this.#stretchAt(timeS).dark;
  }

  hasEventAt(timeS: number): boolean {
    return covers(this.#stretchAt(timeS).events, timeS);
  }

  /** Undefined while nothing is asked, and while the feeder is dark. */
  goalAt(timeS: number, split: Split, recoveryS = RECOVERY_S): Goal | undefined {
    const { dark, events, lastEnded } = this.#stretchAt(timeS);
    if (dark) return undefined;
    const rebound = lastEnded && timeS < lastEnded.endS + recoveryS ? lastEnded : undefined;
    const ask = askAt(events, timeS, rebound);
    if (!ask) return undefined;
    const { phase, event } = ask;
    const precoolS = phase === 'precool' ? 60 * event!.precoolMin! : 0;
    const sinceS = event ? event.startS - precoolS : rebound!.endS;
    return { phase, limitKw: limitKw(ask, split), inKw: bindsInKw(ask, split), sinceS };
  }

  /** Cached, because a season's run asks millions of times and may have a thousand events. */
  #stretchAt(timeS: number): Stretch {
    if (this.#stretch && this.#stretch.startS <= timeS && timeS < this.#stretch.endS) return this.#stretch;
    const next = bisectRight(this.marksS, timeS);
    const [startS, endS] = [this.marksS[next - 1] ?? 0, this.marksS[next] ?? Infinity];
    const capped = covers(
      this.events.filter(({ capKw }) => capKw !== undefined),
      timeS,
    );
    // While one `capKw` is in force, an earlier one that has ended leaves no recovery.
    const ended = this.#recoveries.filter(
      ({ endS, capKw }) => endS <= timeS && !(capped && capKw !== undefined),
    );
    const last = ended.at(-1);
    const overlapping = ended.filter(({ endS, capKw }) => endS >= last!.startS && capKw === undefined);
    return (this.#stretch = {
      startS,
      endS,
      dark: covers(this.powerCuts, timeS),
      events: this.events.filter(
        (event) => event.startS - 60 * (event.precoolMin ?? 0) < endS && startS < event.endS,
      ),
      lastEnded: last && { ...last, ...overlapping.reduce<ReboundTerms>(stricter, last) },
    });
  }
}

interface Minutes {
  startMin: number;
  durationMin?: number;
}

function spanOf({ startMin, durationMin = Infinity }: Minutes): Span {
  const startS = Math.round(60 * startMin);
  return { startS, endS: startS + Math.round(60 * durationMin) };
}

export function spansOf(outages: readonly Minutes[]): Span[] {
  return merge(outages.map(spanOf));
}
