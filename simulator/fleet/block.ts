import { seededRandom } from '../../shared/random.js';
import { AT_ONCE } from '../../shared/rates.js';
import { obey, switchRate, thermostatAtBoot, type Command } from '../../shared/thermostat.js';
import { UNSTEERED } from './command-book.js';
import {
  BLOCK_HOMES,
  STREAMS,
  countHomes,
  drawBlock,
  excessK,
  hasOldFirmware,
  type FleetPlan,
} from './homes.js';
import { readingC, stepHouse } from './house.js';
import { emptyTally, type Tally } from './metrics.js';
import { BINS, binOf, type Census, type Order, type PowerCut } from './orders.js';
import { Sleepers, unpacked as home, watts, type Surroundings } from './sleepers.js';

/** Up to `BLOCK_HOMES` homes with a random stream of their own, and all that they can be told and asked. */
export class Block {
  readonly #plan: FleetPlan;
  readonly #index: number;
  readonly #surroundings: Surroundings;
  readonly #sleepers: Sleepers;
  readonly #ranks: Float32Array;

  constructor(plan: FleetPlan, index: number, surroundings: Surroundings) {
    const size = Math.min(countHomes(plan) - index * BLOCK_HOMES, BLOCK_HOMES);
    this.#plan = plan;
    this.#index = index;
    this.#surroundings = surroundings;
    this.#sleepers = new Sleepers(size, surroundings);
    this.#ranks = new Float32Array(size);
  }

  /** Puts the homes as they are at time 0. */
  start(): void {
    const { outdoors, quarterAt } = this.#surroundings;
    const homes = drawBlock(this.#plan, this.#index, outdoors.readC(0), quarterAt?.(0));
    this.#sleepers.start(homes, seededRandom(this.#plan.seed, this.#index, STREAMS.switching));
    const lot = seededRandom(this.#plan.seed, this.#index, STREAMS.lots);
    for (let i = 0; i < homes.length; i++) this.#ranks[i] = Math.floor(lot() * 2 ** 24) / 2 ** 24;
  }

  get powerW(): number {
    return this.#sleepers.powerW;
  }

  advance(fromS: number, toS: number, changesW: Float64Array): void {
    this.#sleepers.advance(fromS, toS, changesW);
  }

  /** The order's command stands in the book at `newSlot`, and as old firmware reads it at `oldSlot`. */
  deliver(
    { command, validForS, loss = 0, ranks }: Order,
    newSlot: number,
    oldSlot: number,
    nowS: number,
  ): void {
    const { book } = this.#surroundings;
    const { alarms } = this.#sleepers;
    const { sharedSlot } = alarms;
    const toAll = loss === 0 && !ranks && oldSlot === newSlot;
    if (sharedSlot === newSlot) return;
    // One steering command just replaces another. The rule has more to do when steering begins or ends.
    if (toAll && sharedSlot !== undefined && sharedSlot !== UNSTEERED && newSlot !== UNSTEERED) {
      if (!book.sameBounds(sharedSlot, newSlot)) alarms.wakeAll();
      alarms.giveAll(newSlot);
      return;
    }
    const [from, to] = ranks ?? [-Infinity, Infinity];
    for (let i = 0; i < this.#ranks.length; i++) {
      const old = oldSlot !== newSlot && hasOldFirmware(this.#plan, this.#index * BLOCK_HOMES + i);
      const slot = old ? oldSlot : newSlot;
      const held = alarms.slotOf(i);
      if (held === slot || this.#ranks[i]! < from || this.#ranks[i]! >= to) continue;
      if (loss > 0 && alarms.random() < loss) continue;
      if (held === UNSTEERED || slot === UNSTEERED) {
        this.#sleepers.load(i);
        const { heldUntilS } = home.state;
        obey(home.state, old ? { ...command, maxDuty: undefined } : command, nowS, validForS, alarms.random);
        this.#sleepers.save(i);
        // Steering may cut short the wait after a boot.
        const waitsAfterBoot = home.state.lockedUntilS > nowS + home.settings.minOffS && !home.state.on;
        if (waitsAfterBoot || home.state.heldUntilS < heldUntilS) alarms.wake(i);
      }
      if (!book.sameBounds(held, slot)) alarms.wake(i);
      alarms.give(i, slot);
    }
    if (toAll) alarms.giveAll(newSlot);
  }

  cutPower({ durationS, startWindowS, atOnceShare = 0 }: PowerCut, nowS: number): void {
    const { alarms } = this.#sleepers;
    const { settings, state } = home;
    const backS = nowS + durationS;
    this.#sleepers.powerW = 0;
    alarms.giveAll(UNSTEERED);
    alarms.wakeAll();
    this.#sleepers.updateEach(nowS, () => {
      const booted = thermostatAtBoot(settings, backS, startWindowS, alarms.random, state.usualDuty);
      Object.assign(state, booted, { optedOut: state.optedOut });
      if (atOnceShare > 0 && alarms.random() < atOnceShare) state.lockedUntilS = state.heldUntilS = backS;
    });
  }

  /** Adds the watts of each home that has a choice to the bin of its need, and of those that must run to `BINS`. */
  census({ wait, run, headStartBands, forS }: Census, nowS: number, histogramW: Float64Array): void {
    const { house, settings, state } = home;
    const runsUnder = (command: Command) => {
      state.command = command;
      // A unit that comes out of its minimum off time before the next census must be counted now.
      return (
        state.on !== (switchRate(settings, state, readingC(house), nowS + (state.on ? 1 : forS)) === AT_ONCE)
      );
    };
    this.#sleepers.updateEach(nowS, (i) => {
      const needK = excessK(home) + (state.on ? headStartBands * settings.bandK : 0);
      this.#ranks[i] = needK;
      if (runsUnder(run)) histogramW[runsUnder(wait) ? BINS : binOf(needK)]! += watts(home.ratedKw);
    });
  }

  /** Counts homes by their excess. It saves nothing, so that drawing a report cannot change a result. */
  survey(nowS: number, histogram: Float64Array): void {
    const { outdoors } = this.#surroundings;
    for (let i = 0; i < this.#ranks.length; i++) {
      this.#sleepers.load(i);
      const outdoorC = outdoors.readC(home.atS);
      stepHouse(home.house, home.state.on, outdoorC, nowS - home.atS, outdoors.slopeKPerS);
      histogram[binOf(excessK(home))]!++;
    }
  }

  /** What has happened since the last call. */
  takeTally(nowS: number): Tally {
    this.#sleepers.updateEach(nowS, () => undefined);
    const tally = this.#sleepers.tally;
    this.#sleepers.tally = emptyTally(nowS);
    return tally;
  }
}
