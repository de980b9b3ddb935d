// Whether a configured law means anything on its feeder: by the config at the start, and by the readings after that.
import { MINUTE_S } from '../../shared/units.js';
import type { Config } from '../config/config.js';
import type { Decision } from '../control/contract.js';
import { knownLoadKw } from '../control/estimate/other-load.js';
import { lawWarnings, meterWarnings, type Law } from './warnings.js';

type Setup = Pick<Config, 'law' | 'periodS' | 'delayS' | 'devices' | 'ratedKw'>;

/** Readings are judged as means over this long, about half a cycle. */
const BLOCK_S = 15 * MINUTE_S;
/**
 * The alarm clears only after this many good blocks in a row. A strong law soon drags the meter to its aim, which hides
 * the fault until the homes' waits have grown.
 */
const CLEAN_BLOCKS = 4;
/** Warm homes are held off once they wait this long to start, and this many times the 1 / r that was asked for. */
const HELD_OFF = { waitS: 5 * MINUTE_S, times: 3 };

/** What the config alone shows to be wrong with its law, if it has one. */
export function lawCautions(config: Setup & Pick<Config, 'otherLoad' | 'timeZone'>, nowMs: number): string[] {
  const { law, otherLoad = {}, timeZone } = config;
  return law ? lawWarnings(law, { ...config, otherKw: knownLoadKw(otherLoad, nowMs / 1000, timeZone) }) : [];
}

export class LawWatch {
  #block = { count: 0, seenKw: 0, onRate: 0 };
  #judged = false;
  #cleanBlocks = 0;
  #fault: string | undefined;

  constructor(private readonly setup: Setup) {}

  /** Call once a period. Gives the alarm's message, or undefined where all is well. */
  alarm(
    { phase, command }: Pick<Decision, 'phase' | 'command'>,
    { feederKw, otherKw = 0 }: { feederKw?: number | undefined; otherKw?: number | undefined },
  ): string | undefined {
    const { law, periodS } = this.setup;
    if (!law || phase !== 'idle' || feederKw === undefined) return this.#fault;
    const block = this.#block;
    block.count++;
    block.seenKw += feederKw - otherKw;
    block.onRate += command.onRate;
    // The first reading is judged alone, since only that one shows the fleet before the law has moved it.
    if (this.#judged && block.count * periodS < BLOCK_S) return this.#fault;

    const [wrongMeter] = meterWarnings(law, { ...this.setup, feederKw: block.seenKw / block.count });
    const fault = wrongMeter ?? (this.#judged ? heldOff(law, block.count / block.onRate) : undefined);
    this.#cleanBlocks = fault === undefined ? this.#cleanBlocks + 1 : 0;
    if (fault !== undefined || this.#cleanBlocks >= CLEAN_BLOCKS) this.#fault = fault;
    this.#block = { count: 0, seenKw: 0, onRate: 0 };
    this.#judged = true;
    return this.#fault;
  }
}

function heldOff({ ratePerS }: Law, waitS: number): string | undefined {
  if (waitS < Math.max(HELD_OFF.waitS, HELD_OFF.times / ratePerS)) return undefined;
  return (
    `The law holds warm homes off with no event: they wait over ${HELD_OFF.waitS / MINUTE_S} minutes to start. ` +
    'It takes other load for the fleet, or aims too low. Correct otherLoad or onFraction.'
  );
}
