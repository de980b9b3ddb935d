// What all the homes of a mixed feeder share: sun, clouds, habits and, with no weather file, the temperature.
// Each is a function of the seed and the local time, so a day is the same wherever a run begins.
// `wallS` is what the local clock shows, counted like Unix time.
import { clamp } from '../../shared/clamp.js';
import { hash32, seededRandom } from '../../shared/random.js';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import type { FeederSpec } from './feeder-spec.js';

/** Gains, capacity and setpoints hold for this long. Houses are too slow to feel finer detail. */
export const QUARTER_S = 900;

/** What a home needs to know of one quarter of an hour. */
export interface Quarter {
  hour: number;
  workday: boolean;
  /** The sun's strength: 1 at a clear noon. */
  sun: number;
  /** From -1 at sunrise to 1 at sunset. */
  westward: number;
  /** Household activity: 1 on average. */
  activity: number;
  /** A unit's cooling, as a share of its rating. */
  capacity: number;
}

const fahrenheit = (celsius: number) => 32 + 1.8 * celsius;

/** GridLAB-D's curves for a unit rated at 95 °F. */
const capacityShare = (outdoorC: number) => 1.48925 - 0.00515 * fahrenheit(outdoorC);

/** A running unit's power, as a share of its rating. The curve is not meant for cold weather. */
export function powerShare(outdoorC: number): number {
  const warmC = Math.max(outdoorC, 5);
  return capacityShare(warmC) * (0.01067 * fahrenheit(warmC) - 0.01364);
}

/** July at 30° north, on summer time. */
const NOON_HOUR = 13.5;
const HALF_DAYLIGHT_HOURS = 6.8;
/** Heat and the inverter keep a roof under its rating. */
const SOLAR_PEAK_SHARE = 0.8;
const CLOUD = { meanS: 300, edgeS: 90, shade: 0.6 };

const SUMMER = { meanC: 31, swingK: 6, coolestHour: 6.5, hottestHour: 16.5, spellK: 1.6, flutterK: 0.3 };

/** Household load from midnight, by the hour. Each has a mean of about 1. */
const WORKDAY = [
  0.8, 0.72, 0.68, 0.67, 0.67, 0.7, 0.82, 1, 1, 0.9, 0.87, 0.88, 0.9, 0.92, 0.94, 1, 1.1, 1.27, 1.47, 1.65,
  1.65, 1.45, 1.2, 0.95,
];
const WEEKEND = [
  0.85, 0.75, 0.7, 0.67, 0.67, 0.68, 0.72, 0.82, 0.98, 1.1, 1.15, 1.18, 1.2, 1.18, 1.15, 1.15, 1.2, 1.3, 1.45,
  1.55, 1.55, 1.4, 1.2, 1,
];
/** Standard deviations of the drift that all households share: within a day, and between days. */
const WANDER = { hourly: 0.03, daily: 0.04 };
/** Half of household load is appliances of 1.3 to 4.5 kW, each run at random. This is variance over mean. */
const APPLIANCE_KW = 1.6;
/** Appliances run for about ten minutes, so their variance is spread over these time scales. */
const APPLIANCE_SCALES = [
  { stepS: 15, variance: 0.03 },
  { stepS: 60, variance: 0.1 },
  { stepS: 240, variance: 0.32 },
  { stepS: 960, variance: 0.55 },
];

/** Each kind of chance ends its seed with one of these, so that no two share a random stream. */
const NOISES = { clouds: 16, spell: 17, flutter: 18, hourly: 19, daily: 20, appliances: 21 };

export class Days {
  readonly #spec: FeederSpec;
  readonly #seed: number;
  #sky: { day: number; cover: Float32Array } = { day: NaN, cover: new Float32Array(0) };

  constructor(spec: FeederSpec, seed: number) {
    this.#spec = spec;
    this.#seed = seed;
  }

  /** Made-up summer weather: 25 to 37 °C on an average day, with hot and cool spells. */
  outdoorC(wallS: number): number {
    const { meanC, swingK, coolestHour, hottestHour, spellK, flutterK } = SUMMER;
    const sinceDawnHours = hourOf(wallS - coolestHour * HOUR_S);
    const warmingHours = hottestHour - coolestHour;
    const fromCoolest = Math.min(sinceDawnHours / warmingHours, (24 - sinceDawnHours) / (24 - warmingHours));
    return (
      meanC -
      swingK * Math.cos(Math.PI * fromCoolest) +
      this.#spec.dayToDay * spellK * this.#noise(NOISES.spell, wallS / DAY_S) +
      flutterK * this.#noise(NOISES.flutter, wallS / HOUR_S)
    );
  }

  /** The quarter of an hour that begins at `wallS`. */
  quarter(wallS: number, outdoorC: number): Quarter {
    const middleS = wallS + QUARTER_S / 2;
    const minutes = QUARTER_S / 60;
    let sun = 0;
    for (let minute = 0.5; minute < minutes; minute++) sun += this.#sun(wallS + 60 * minute) / minutes;
    return {
      hour: hourOf(wallS),
      workday: this.#isWorkday(middleS),
      sun,
      westward: westwardAt(middleS),
      activity: this.#activity(middleS),
      capacity: capacityShare(outdoorC),
    };
  }

  /** All homes together, without their air conditioners. */
  householdKw(wallS: number): number {
    const meanKw = this.#spec.homes * this.#spec.householdKw * this.#activity(wallS);
    const chance = APPLIANCE_SCALES.reduce(
      (sum, { stepS, variance }, i) =>
        sum + Math.sqrt(variance) * this.#noise(NOISES.appliances + i, wallS / stepS),
      0,
    );
    return Math.max(meanKw + Math.sqrt(APPLIANCE_KW * meanKw) * chance, 0);
  }

  solarKw(wallS: number): number {
    const { homes, solar, solarKw } = this.#spec;
    return homes * solar * solarKw * SOLAR_PEAK_SHARE * this.#sun(wallS);
  }

  #isWorkday(wallS: number): boolean {
    // Unix time began on a Thursday.
    const sinceMonday = (((Math.floor(wallS / DAY_S) + 3) % 7) + 7) % 7;
    return sinceMonday < 5 || this.#spec.dayToDay === 0;
  }

  #activity(wallS: number): number {
    const hour = hourOf(wallS);
    const usualAt = (timeS: number) =>
      (this.#isWorkday(timeS) ? WORKDAY : WEEKEND)[Math.floor(hourOf(timeS))]!;
    const usual = usualAt(wallS) + (hour % 1) * (usualAt(wallS + HOUR_S) - usualAt(wallS));
    const hourly = WANDER.hourly * this.#noise(NOISES.hourly, wallS / HOUR_S);
    const daily = this.#spec.dayToDay * WANDER.daily * this.#noise(NOISES.daily, wallS / DAY_S);
    return usual * (1 + hourly + daily);
  }

  #sun(wallS: number): number {
    const westward = westwardAt(wallS);
    if (Math.abs(westward) === 1) return 0;
    const day = Math.floor(wallS / DAY_S);
    if (this.#sky.day !== day) this.#sky = { day, cover: this.#cloudCover(day) };
    const cover = this.#sky.cover[Math.floor(wallS - day * DAY_S)]!;
    return Math.cos((Math.PI / 2) * westward) * (1 - CLOUD.shade * cover);
  }

  /** For each second of a day, from 0 in the clear to 1 under a cloud. */
  #cloudCover(day: number): Float32Array {
    const { clouds, dayToDay } = this.#spec;
    const random = seededRandom(this.#seed, day, NOISES.clouds);
    const share = clamp(clouds * (1 + dayToDay * (2 * random() - 1)), 0, 0.9);
    const cover = new Float32Array(DAY_S);
    let [cloudy, untilS] = [true, 0];
    for (let timeS = 1; share > 0 && timeS < DAY_S; timeS++) {
      if (timeS >= untilS) {
        cloudy = !cloudy;
        untilS = timeS - Math.log(1 - random()) * CLOUD.meanS * (cloudy ? 1 : (1 - share) / share);
      }
      cover[timeS] = clamp(cover[timeS - 1]! + (cloudy ? 1 : -1) / CLOUD.edgeS, 0, 1);
    }
    return cover;
  }

  /** Random values at whole `x`, joined by lines, with a mean of 0 and a variance of 1. */
  #noise(stream: number, x: number): number {
    const key = hash32(hash32(this.#seed) + stream);
    const knot = Math.floor(x);
    const at = (i: number) => hash32(key + hash32(i)) / 2 ** 32 - 0.5;
    // A uniform draw has a variance of 1/12, and a line between two keeps two thirds of it.
    return Math.sqrt(18) * (at(knot) + (x - knot) * (at(knot + 1) - at(knot)));
  }
}

function hourOf(wallS: number): number {
  return (wallS - DAY_S * Math.floor(wallS / DAY_S)) / HOUR_S;
}

function westwardAt(wallS: number): number {
  return clamp((hourOf(wallS) - NOON_HOUR) / HALF_DAYLIGHT_HOURS, -1, 1);
}
