import { messageOf } from '../../formats/input/input-error.js';
import type { Clock } from '../clock.js';
import type { MeterConfig, OneMeter } from './config.js';
import { ImplausibleReading } from './guard.js';
import type { Meter } from './meter.js';
import { ReadingScreen, type FeederSize, type Steering } from './plausible.js';

export interface Outcome {
  /** The reading, where it is believed. */
  powerKw?: number;
  suspect?: { powerKw: number; reason: string } | undefined;
  /** What an operator should hear of. */
  fault?: string | undefined;
}

/** Doubt becomes a fault at this many readings, one more than a true step costs. Lone jumps must also last `forMs`. */
const LONG_DOUBT = { forMs: 55_000, readings: 3 };
/** A meter is erratic when so many of its latest readings stood alone, each for less time than a cloud takes. */
const ERRATIC = { lone: 5, of: 30, withinMs: 150_000 };

/** A meter whose readings are believed only as far as the feeder's size and history allow. */
export class ScreenedMeter {
  readonly #screen: ReadingScreen;
  /** The subtracted meter is judged apart, since a difference hides which of the two fell to zero. */
  readonly #secondScreen: ReadingScreen | undefined;
  /** For each of the latest believed readings, whether it showed the one before to be false. */
  #belied: boolean[] = [];
  #doubt: { sinceMs: number; readings: number; by: ReadingScreen } | undefined;

  constructor(
    private readonly meter: Meter,
    settings: MeterConfig,
    { devices, ratedKw }: FeederSize,
    private readonly clock: Clock,
  ) {
    const screenFor = ({ minKw, maxKw }: OneMeter) => new ReadingScreen({ devices, ratedKw, minKw, maxKw });
    this.#screen = screenFor(settings);
    this.#secondScreen = settings.subtract && screenFor(settings.subtract);
  }

  /** Never rejects. */
  async read(steering: Steering = {}): Promise<Outcome> {
    try {
      return this.#judge(await this.meter.readKw(), steering);
    } catch (error) {
      const [fault, { cause }] = [messageOf(error), error as Error];
      const refused = cause instanceof ImplausibleReading && Number.isFinite(cause.powerKw);
      return { fault, suspect: refused ? { powerKw: cause.powerKw, reason: cause.message } : undefined };
    }
  }

  #judge(powerKw: number, { shed, limitKw }: Steering): Outcome {
    const { repeated, caution, subtractedKw = 0 } = this.meter.remarks();
    const nowMs = this.clock.monotonicMs();
    const steering = { shed, limitKw: limitKw === undefined ? undefined : limitKw + subtractedKw };
    const first = this.#screen.judge(nowMs / 1000, powerKw + subtractedKw, steering, repeated);
    const second = this.#secondScreen?.judge(nowMs / 1000, subtractedKw, {}, repeated);
    const [doubt, before] = [first ?? second, this.#doubt];
    if (!doubt) {
      const belies = !!before && !before.by.boreOut && nowMs - before.sinceMs < ERRATIC.withinMs;
      if (!repeated) this.#belied = [...this.#belied, belies].slice(-ERRATIC.of);
      this.#doubt = undefined;
      return { powerKw, fault: this.#erratic() ?? caution };
    }
    const [sinceMs, readings] = [before?.sinceMs ?? nowMs, (before?.readings ?? 0) + 1];
    this.#doubt = { sinceMs, readings, by: first ? this.#screen : this.#secondScreen! };
    const lasts =
      readings >= LONG_DOUBT.readings && (doubt.kind !== 'lone' || nowMs - sinceMs > LONG_DOUBT.forMs);
    const reason = `${first ? 'the meter' : 'the second meter'}: implausible: ${doubt.reason}`;
    return { suspect: { powerKw, reason }, fault: lasts ? reason : (this.#erratic() ?? caution) };
  }

  #erratic(): string | undefined {
    const erratic = this.#belied.filter(Boolean).length >= ERRATIC.lone;
    return erratic ? 'the meter is erratic: many of its readings stand alone, and are left out' : undefined;
  }
}
