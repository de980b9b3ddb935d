import { max } from 'd3-array';
import { messageOf } from '../../formats/input/input-error.js';
import type { Clock } from '../clock.js';
import type { Config } from '../config/config.js';
import type { Decision } from '../control/contract.js';
import type { ControlEvent } from '../control/events/event.js';
import { knownLoadKw } from '../control/estimate/other-load.js';
import type { Meter } from '../meters/meter.js';
import type { Steering } from '../meters/plausible.js';
import { ScreenedMeter, type Outcome } from '../meters/screened.js';

/** Meters have shorter time-outs of their own. This one keeps the loop turning whatever a meter does. */
const READ_DEADLINE_MS = 15_000;

export interface Power {
  feederKw?: number | undefined;
  otherKw?: number | undefined;
  /** What the feeder's meter read, where that is not believed. */
  suspect?: Outcome['suspect'];
  /** For the `meter` alarm. A single doubted reading raises none. */
  fault?: string | undefined;
}

/** What is asked of the fleet. The shed comes from the events, since the decision drops it when readings stop. */
export function steeringOf(decision: Decision, events: readonly ControlEvent[], timeS: number): Steering {
  const { phase, limitKw, baselineKw } = decision;
  const sheds = events.flatMap(({ startS, endS, shed }) =>
    shed && startS <= timeS && timeS < endS ? shed : [],
  );
  if (phase === 'target' && limitKw !== undefined && baselineKw)
    sheds.push(Math.max(1 - limitKw / baselineKw, 0));
  return { shed: max(sheds), limitKw };
}

/** The feeder's power, and the part of it that is known not to be the fleet's. */
export class FeederMeters {
  readonly #feeder: ScreenedMeter;
  readonly #other: ScreenedMeter | undefined;
  #pending: Promise<unknown> | undefined;
  #lastOtherKw = 0;

  constructor(
    private readonly config: Config,
    clock: Clock,
    feeder: Meter,
    other?: Meter,
  ) {
    this.#feeder = new ScreenedMeter(feeder, config.meter, config, clock);
    this.#other = other && new ScreenedMeter(other, config.otherLoad?.meter ?? {}, config, clock);
  }

  /** Never rejects. */
  async read(nowMs: number, steering: Steering = {}): Promise<Power> {
    let timer: NodeJS.Timeout | undefined;
    try {
      if (this.#pending) throw new Error('the meter has still not answered');
      const reading = this.#readBoth(steering).finally(() => (this.#pending = undefined));
      this.#pending = reading;
      const late = new Promise<never>((_, reject) => {
        const fail = () => reject(new Error(`the meter did not answer in ${READ_DEADLINE_MS / 1000} s`));
        timer = setTimeout(fail, READ_DEADLINE_MS).unref();
      });
      return { ...(await Promise.race([reading, late])), otherKw: this.otherKw(nowMs) };
    } catch (error) {
      return { otherKw: this.otherKw(nowMs), fault: messageOf(error) };
    } finally {
      clearTimeout(timer);
    }
  }

  otherKw(nowMs: number): number | undefined {
    const { otherLoad, timeZone } = this.config;
    return otherLoad && knownLoadKw(otherLoad, nowMs / 1000, timeZone) + this.#lastOtherKw;
  }

  /** Gives no `feederKw` while the second meter has no reading, since its load would be counted as the fleet's. */
  async #readBoth(steering: Steering): Promise<Power> {
    // One after the other, since the two may share a gateway.
    const { powerKw, suspect, fault } = await this.#feeder.read(steering);
    const other = await this.#other?.read();
    this.#lastOtherKw = other?.powerKw ?? this.#lastOtherKw;
    return {
      feederKw: other && other.powerKw === undefined ? undefined : powerKw,
      suspect,
      fault: fault ?? (other?.fault && `otherLoad: ${other.fault}`),
    };
  }
}
