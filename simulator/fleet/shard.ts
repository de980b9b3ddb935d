import { hasBounds } from '../../shared/rates.js';
import { Block } from './block.js';
import { CommandBook, UNSTEERED } from './command-book.js';
import { countBlocks, type FleetPlan } from './homes.js';
import type { Tally } from './metrics.js';
import { BINS, type Census, type Order, type PowerCut } from './orders.js';
import { Thermometer, quartersOf, type Outdoors } from './outdoors.js';

export interface ShardPlan {
  plan: FleetPlan;
  outdoors: Outdoors;
  /** This shard takes every `count`th block from block `index` on. */
  index: number;
  count: number;
}

/** One thread's blocks. What it reports is in whole numbers, so that shards add up exactly in any grouping. */
export class Shard {
  readonly #plan: ShardPlan;
  readonly #blocks: Block[] = [];
  readonly #book = new CommandBook();
  #nowS = 0;

  constructor(plan: ShardPlan) {
    this.#plan = plan;
  }

  /** Puts the homes as they are at time 0. A second run uses the memory of the first. */
  start(): void {
    const { plan, outdoors, index, count } = this.#plan;
    this.#nowS = this.#book.steeredUntilS = 0;
    if (this.#blocks.length === 0) {
      const quarterAt = plan.feeder && quartersOf(plan.feeder, plan.seed, outdoors);
      const surroundings = { outdoors: new Thermometer(outdoors), book: this.#book, quarterAt };
      for (let i = index; i < countBlocks(plan); i += count)
        this.#blocks.push(new Block(plan, i, surroundings));
    }
    for (const block of this.#blocks) block.start();
  }

  /** Delivers the orders and runs until `toS`. Returns the watts drawn at each second, from now to `toS` inclusive. */
  advance(orders: readonly Order[], toS: number): Float64Array {
    const nowS = this.#nowS;
    const powerW = new Float64Array(toS - nowS + 1);
    const slots = orders.map(({ command, validForS }) => this.#book.enter(command, nowS + validForS));
    const oldSlots = orders.map(({ command, validForS }, i) =>
      this.#plan.plan.spec.oldFirmware > 0 && hasBounds(command)
        ? this.#book.enter({ ...command, minDuty: undefined, maxDuty: undefined }, nowS + validForS)
        : slots[i]!,
    );
    const steered = nowS < this.#book.steeredUntilS;
    for (const block of this.#blocks) {
      orders.forEach((order, i) => {
        if (steered || slots[i] !== UNSTEERED) block.deliver(order, slots[i]!, oldSlots[i]!, nowS);
      });
      powerW[0]! += block.powerW;
      // Times that arrive as floats would slow all of the block's arithmetic.
      block.advance(nowS | 0, toS | 0, powerW);
    }
    for (let i = 1; i < powerW.length; i++) powerW[i]! += powerW[i - 1]!;
    this.#nowS = toS;
    return powerW;
  }

  cutPower(cut: PowerCut): void {
    for (const block of this.#blocks) block.cutPower(cut, this.#nowS);
  }

  census(census: Census): Float64Array {
    const histogramW = new Float64Array(BINS + 1);
    for (const block of this.#blocks) block.census(census, this.#nowS, histogramW);
    return histogramW;
  }

  survey(): Float64Array {
    const histogram = new Float64Array(BINS);
    for (const block of this.#blocks) block.survey(this.#nowS, histogram);
    return histogram;
  }

  /** A tally for each block, its discomfort rounded to a binary fraction, which adds exactly. */
  takeTallies(): Tally[] {
    return this.#blocks.map((block) => {
      const tally = block.takeTally(this.#nowS);
      return { ...tally, discomfortKS: Math.round(tally.discomfortKS * 64) / 64 };
    });
  }
}

/** A call of one of a shard's methods, in a form that can be sent to its thread. */
export type Call = { [M in keyof Shard]: [M, ...Parameters<Shard[M]>] }[keyof Shard];

export function perform(shard: Shard, [method, ...parameters]: Call): unknown {
  return (shard as Record<keyof Shard, (...given: never[]) => unknown>)[method](...(parameters as never[]));
}
