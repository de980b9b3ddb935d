// The alarms that say whether the fleet is there, and does as it is asked.
import type { Clock } from '../clock.js';
import type { Config } from '../config/config.js';
import type { Decision } from '../control/contract.js';
import { deliveryWords, figure } from '../status/words.js';

/** Devices take a while to find a broker again, and Mosquitto counts them only every 10 s. */
const GRACE_MS = { atRest: 60_000, steering: 15_000 };

const LIMIT = 'the limit cannot be held: comfort limits, opt-outs or other load keep the feeder off it';
const UNANSWERED =
  "the fleet does not answer the shed; check the devices' feeder name and key, this machine's clock, " +
  'and that the meter sees these homes';

export class FleetWatch {
  #scarceSinceMs: number | undefined;

  constructor(
    private readonly config: Pick<Config, 'devices' | 'minConnected'>,
    private readonly clock: Clock,
  ) {}

  /** Call once a period. Gives each kind's message, or undefined where all is well. */
  alarms(decision: Decision, connected: number | null): Record<string, string | undefined> {
    const { delivery, limitUnreachable, stalled, phase } = decision;
    const unanswered = delivery?.verdict === 'unanswered' ? UNANSWERED : undefined;
    const fleet =
      this.#scarcity(connected, phase === 'idle' ? GRACE_MS.atRest : GRACE_MS.steering) ?? unanswered;
    return {
      fleet,
      delivery:
        delivery?.verdict === 'short' ? `the shed falls short: ${deliveryWords(delivery)}` : undefined,
      // While the fleet is absent or does not answer, the limit alarm would name the wrong cause.
      limit: limitUnreachable && fleet === undefined ? LIMIT : undefined,
      recovery: stalled,
    };
  }

  #scarcity(connected: number | null, graceMs: number): string | undefined {
    const { devices, minConnected } = this.config;
    if (connected === null || connected >= (minConnected ?? devices / 2)) {
      this.#scarceSinceMs = undefined;
      return undefined;
    }
    const nowMs = this.clock.monotonicMs();
    if (nowMs - (this.#scarceSinceMs ??= nowMs) < graceMs) return undefined;
    // Once raised, the alarm must not clear when steering ends and the longer grace applies.
    this.#scarceSinceMs = -Infinity;
    const found =
      connected === 0 ? 'no device is' : `only ${figure(connected)} of ${figure(devices)} devices are`;
    return `${found} connected to the broker; check their power, their Wi-Fi and the broker's address`;
  }
}
