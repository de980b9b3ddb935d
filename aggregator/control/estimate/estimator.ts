// All that the controller believes of the feeder, kept up from one step to the next.
import { DateTime } from 'luxon';
import { MAX_LIFETIME_S } from '../../../shared/broadcast.js';
import { MINUTE_S } from '../../../shared/units.js';
import type { Ask } from '../events/limits.js';
import {
  binomialKw,
  doubtTrend,
  forecastBaseline,
  learnBaseline,
  levelKw,
  startBaseline,
  type Baseline,
} from './baseline.js';
import {
  book,
  deliveryOf,
  forecastErrorKw,
  openLedger,
  watchEdge,
  type Delivery,
  type Ledger,
} from './delivery.js';
import type { Feeder } from './flow.js';
import { learnNoise, variances, type Noise, type Variances } from './noise.js';
import type { LoopSettings } from './observer.js';
import { isDead, type Reading } from './outage.js';
import {
  firstSight,
  judgeSight,
  noteFloor,
  noteStrays,
  splitBaseline,
  viewOf,
  type Sight,
  type View,
} from './sight.js';
import { feelWeather, learnWeather, needRatio, startWeather, typicalDuty, type Weather } from './weather.js';

/** The part of the controller's memory that is kept here. */
export interface Beliefs {
  reading: Reading | null;
  baseline: Baseline | null;
  /** Null until the first step, whose time and temperature start it. A version 1 snapshot has none either. */
  weather: Weather | null;
  noise: Noise;
  sight: Sight;
  ledger: Ledger | null;
}

/** What the instruments give at one moment. */
export interface Measured {
  /** Unix time; it never goes back. */
  timeS: number;
  /** Undefined when the meter has no reading fit to steer on. */
  feederKw: number | undefined;
  /** The known part of the load that is not the fleet's. */
  otherKw?: number | undefined;
  outdoorC?: number | undefined;
}

/** How much a reading says of the baseline: `level` is for a fleet that is free again, but may still swing. */
export type Learning = 'all' | 'level' | 'nothing';

/** How far a fleet may swing while only the `level` is learned, as a share of its baseline. */
const SWING = 0.1;
/** A fleet is away from its baseline beyond this share of it, and this many standard deviations of chance. */
const AWAY = { share: 0.1, sigmas: 2 };

/** A shed's first fall is judged only with less debt than this, and with the noise learned from this many readings. */
const FREE_DEBT_S = 60;
const KNOWN_NOISE = 30;

interface Settings extends LoopSettings {
  law?: unknown;
  timeZone?: string | undefined;
}

export class Estimator {
  readonly #settings: Settings;
  readonly #beliefs: Beliefs;
  #declaredKw = 0;
  #beforeKw = 0;
  #stepS = 0;

  constructor(settings: Settings, beliefs: Beliefs) {
    this.#settings = settings;
    this.#beliefs = beliefs;
  }

  /** Under a configured law, undeclared load counts as the fleet's: devices that are always steered learn no duty. */
  get #sight(): Sight {
    return this.#settings.law ? { ...firstSight(), floorShare: 0 } : this.#beliefs.sight;
  }

  get view(): View {
    return viewOf(this.#sight);
  }

  get noise(): Variances {
    return variances(this.#beliefs.noise);
  }

  get needRatio(): number {
    return needRatio(this.#beliefs.weather!);
  }

  get typicalDuty(): number {
    return typicalDuty(this.#beliefs.weather);
  }

  /** Brings the beliefs to this moment. Returns false until there has been a reading; call nothing else until then. */
  advance({ timeS, feederKw, otherKw = 0, outdoorC }: Measured, stepS: number): boolean {
    const beliefs = this.#beliefs;
    this.#declaredKw = otherKw;
    this.#stepS = stepS;
    if (feederKw !== undefined) {
      this.#beforeKw = beliefs.reading?.feederKw ?? feederKw;
      beliefs.reading = { timeS, feederKw };
      beliefs.baseline ??= startBaseline(this.#settings, timeS, feederKw - otherKw);
    }
    this.#feelWeather(timeS, outdoorC);
    // While the aggregator was down, the devices went on learning.
    if (beliefs.weather && stepS > MAX_LIFETIME_S) learnWeather(beliefs.weather, stepS);
    if (beliefs.baseline) forecastBaseline(beliefs.baseline, this.#settings, timeS, stepS, outdoorC);
    return beliefs.baseline !== null;
  }

  #feelWeather(timeS: number, outdoorC: number | undefined): void {
    const beliefs = this.#beliefs;
    if (!beliefs.weather || (outdoorC !== undefined && !beliefs.weather.measured)) {
      const { timeZone: zone } = this.#settings;
      const local = zone === undefined ? undefined : DateTime.fromSeconds(timeS, { zone });
      beliefs.weather = startWeather(outdoorC, timeS, local?.isValid ? MINUTE_S * local.offset : undefined);
    }
    feelWeather(beliefs.weather, timeS, this.#stepS, outdoorC);
  }

  /** `steering` tells whether this step's command steers. */
  learn({ timeS, feederKw }: Measured, learning: Learning, steering: boolean): void {
    const { baseline, weather, noise, sight } = this.#beliefs;
    const { periodS } = this.#settings;
    learnNoise(noise, steering ? undefined : feederKw);
    if (learning === 'nothing') return;
    if (weather && !steering) learnWeather(weather, this.#stepS);
    if (feederKw === undefined) return;
    const swingKw = learning === 'level' ? SWING * this.feeder(0, false).fleetKw : 0;
    learnBaseline(baseline!, this.#settings, periodS, feederKw - this.#declaredKw, swingKw);
    if (learning === 'all') noteStrays(sight, baseline!, this.#settings, timeS);
  }

  /** With `asBegun`, the load left during this shed or outage is ignored, so that no target moves to meet the load. */
  feeder(debtS: number, asBegun: boolean): Feeder {
    const { devices, ratedKw } = this.#settings;
    const loadKw = levelKw(this.#beliefs.baseline!);
    const declaredKw = this.#declaredKw;
    const sight = asBegun ? { ...this.#sight, floorShare: null } : this.#sight;
    const { fleetKw, otherKw, measured } = splitBaseline(sight, this.#settings, {
      loadKw,
      declaredKw,
      typicalDuty: this.typicalDuty,
    });
    return { fullKw: devices * ratedKw, baselineKw: loadKw + declaredKw, fleetKw, otherKw, measured, debtS };
  }

  beginEpisode(timeS: number): void {
    const { baseline, weather, sight } = this.#beliefs;
    doubtTrend(baseline!);
    judgeSight(sight, baseline!, this.#settings, timeS, weather?.measured ? this.typicalDuty : undefined);
  }

  /** The feeder has not answered as the meter foretold. The devices' own duty takes over, for this episode. */
  distrust(): void {
    this.#beliefs.sight.trusted = false;
  }

  noteFleetIsOff(feederKw = this.#beliefs.reading!.feederKw): void {
    noteFloor(this.#beliefs.sight, this.#beliefs.baseline!, feederKw - this.#declaredKw);
  }

  isDead(expectPower: boolean): boolean {
    const { feederKw } = this.#beliefs.reading!;
    return isDead(this.#beforeKw, feederKw, this.feeder(0, true), this.#settings.ratedKw, expectPower);
  }

  isAway(feederKw: number, { baselineKw, fleetKw }: Feeder): boolean {
    return Math.abs(feederKw - baselineKw) > AWAY.share * fleetKw + AWAY.sigmas * binomialKw(this.#settings);
  }

  /** Books this step of a shed, and says how it is going. */
  delivery(
    { timeS, feederKw }: Measured,
    { phase, event, multiple }: Ask,
    feeder: Feeder,
  ): Delivery | undefined {
    const beliefs = this.#beliefs;
    // Where the meter cannot see the fleet, a target under the baseline is reported as a shed.
    const lowers = phase === 'target' && multiple < 1 && this.view === 'blind';
    if (phase !== 'shed' && !lowers) {
      beliefs.ledger = null;
      return undefined;
    }
    const { periodS, delayS, ratedKw } = this.#settings;
    const baseline = beliefs.baseline!;
    if (beliefs.ledger?.eventId !== event!.id) {
      beliefs.ledger = openLedger(event!.id, timeS);
      const isSharp = multiple === 0 && feeder.debtS < FREE_DEBT_S && beliefs.noise.count >= KNOWN_NOISE;
      if (isSharp && feederKw !== undefined) beliefs.ledger.edge = { beforeKw: feederKw };
    }
    const { ledger } = beliefs;
    const askedKw = (1 - multiple) * (feeder.baselineKw - feeder.otherKw);
    if (feederKw !== undefined)
      book(ledger, periodS, askedKw, feeder.baselineKw + baseline.offsetKw - feederKw);
    if (feederKw !== undefined) {
      const stepKw = Math.max(Math.sqrt(beliefs.noise.square), ratedKw);
      watchEdge(ledger, timeS - ledger.fromS, feederKw, { stepKw, periodS, lagS: periodS + delayS });
    }
    if (ledger.seconds === 0) return undefined;
    const undeclaredKw = feeder.measured ? feeder.fleetKw : Math.abs(levelKw(baseline));
    const errorKw = forecastErrorKw(baseline, ledger.fromS, timeS + periodS - ledger.fromS, undeclaredKw);
    // No meter resolves less than a unit.
    return deliveryOf(ledger, Math.max(errorKw, ratedKw), {
      measured: feeder.measured,
      lagS: periodS + delayS,
    });
  }
}
