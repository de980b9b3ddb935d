import type { ManualClock } from '../../aggregator/clock.js';
import { countHomes, drawHomes, type FleetPlan } from '../fleet/homes.js';
import { PlainFleet } from '../fleet/plain-fleet.js';

interface FeederPlan extends FleetPlan {
  outdoorC: (timeMs: number) => number;
  otherKw?: (timeMs: number) => number;
  /** How many real homes the fleet stands for, when that is more than are simulated. */
  devices?: number;
}

/** Homes, weather and other load: the world behind the simulated meter. */
export class Feeder {
  readonly fleet: PlainFleet;
  readonly clock: ManualClock;
  /** Real homes for each simulated one. */
  readonly weight: number;
  readonly #plan: FeederPlan;

  constructor(plan: FeederPlan, clock: ManualClock) {
    this.fleet = new PlainFleet(drawHomes(plan, plan.outdoorC(clock.nowMs())), plan.seed);
    this.clock = clock;
    this.weight = (plan.devices ?? countHomes(plan)) / countHomes(plan);
    this.#plan = plan;
  }

  get outdoorC(): number {
    return this.#plan.outdoorC(this.clock.nowMs());
  }

  get fleetKw(): number {
    return this.weight * this.fleet.powerKw;
  }

  get powerKw(): number {
    return this.fleetKw + (this.#plan.otherKw?.(this.clock.nowMs()) ?? 0);
  }

  /** Moves the homes and the clock together. */
  step(stepMs: number): void {
    this.fleet.step(stepMs / 1000, this.outdoorC);
    this.clock.advance(stepMs);
  }
}
