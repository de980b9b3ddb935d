// Which readings to believe, by the feeder's size and its own history. Pure: the aggregator runs it as readings
// come, and an evaluation runs it over a record or a file.
import { max } from 'd3-array';
import { clamp } from '../../shared/clamp.js';
import { HOUR_S } from '../../shared/units.js';

/** What is known of a feeder's size. `minKw` and `maxKw` replace the limits that its history would set. */
export interface FeederSize {
  devices?: number | undefined;
  ratedKw?: number | undefined;
  minKw?: number | undefined;
  maxKw?: number | undefined;
}

/** What the fleet was being asked when a reading was taken. Empty while it is left alone. */
export interface Steering {
  /** The share of the fleet that a shed or a target holds back. For an event of unknown depth, give 1. */
  shed?: number | undefined;
  /** The whole feeder's cap or target. */
  limitKw?: number | undefined;
}

export interface Doubt {
  /** `dead` is a fall to zero under a shed that does not explain it. A `lone` reading may yet prove a true step. */
  kind: 'impossible' | 'lone' | 'dead';
  reason: string;
}

/** A substation's transformer. Nothing larger is a feeder, unless the fleet itself says so. */
const LARGEST_FEEDER_KW = 100_000;
/** Cold-load pick-up reaches about three times the usual load. */
const PEAK_FACTOR = 4;
/** A fleet's true size may be this far above its nameplate. */
const NAMEPLATE_FACTOR = 1.5;
/** A step is believed at its third reading. The controller rides out two doubted ones at any period. */
const STEP_READINGS = 3;
/** So many units may switch together by chance. Given longer, up to `mostUnits` may all be found off. */
const CHANCE = { units: 4, withinS: 10, mostUnits: 15 };
/** Clouds move a feeder with solar by up to half within 90 s. */
const CLOUD = { share: 0.5, edgeS: 90 };
/**
 * A change is always believed up to the largest of: a share of the reading, a share of the range seen, and a multiple
 * of the usual change.
 */
const ORDINARY = { ofReading: 0.2, ofRange: 0.1, changes: 6 };
/** The usual change is a mean over about this many readings. */
const CHANGE_MEMORY = 20;
/** Readings further apart are means over intervals, of which a single one may hold a whole event. */
const LONGEST_PERIOD_S = 450;
/** A fleet has answered a new command within its minimum on and off times. */
const ANSWER_S = 300;
/** A reading under this share of the last is a dead feeder's or meter's. Solar or a long interval may fall further. */
const DEAD_SHARE = { usually: 0.1, surely: 0.02 };
const FULL_SHED = 0.95;
const DEAD_IN_EVENT = 'during an event; the meter has failed, or the power is out';

interface Point {
  timeS: number;
  powerKw: number;
}

/** Judges one meter's readings, in order of time. */
export class ReadingScreen {
  /** Whether the latest believed reading confirmed the doubted ones just before it. */
  boreOut = false;
  readonly #size: FeederSize;
  readonly #fleetKw: number | undefined;
  readonly #chanceKw: number;
  readonly #hasHindsight: boolean;
  #last: Point | undefined;
  #seen: { lowKw: number; highKw: number; forS: number };
  #latestChangeKw = 0;
  #usualChangeKw = 0;
  #changes = 0;
  /** The latest run of doubted readings with one `story`: the same kind of doubt and, for jumps, one direction. */
  #run: { story: string; sinceS: number; latest: Point; readings: number; measured: number } | undefined;
  #asked: Steering & { untilS: number; readings: number } = { untilS: -Infinity, readings: Infinity };

  /** Give `peakKw` when the whole series is known beforehand, as in an evaluation. */
  constructor(size: FeederSize, peakKw = 0) {
    const { devices, ratedKw } = size;
    this.#size = size;
    this.#fleetKw = devices && ratedKw && NAMEPLATE_FACTOR * devices * ratedKw;
    this.#chanceKw = CHANCE.units * (ratedKw ?? 0);
    this.#hasHindsight = peakKw > 0;
    this.#seen = { lowKw: 0, highKw: peakKw, forS: this.#hasHindsight ? Infinity : 0 };
  }

  /** Undefined for a reading to believe. A `repeated` measurement was judged before, and so confirms nothing. */
  judge(timeS: number, powerKw: number, steering: Steering = {}, repeated = false): Doubt | undefined {
    const now = { timeS, powerKw };
    const aimKw = this.#aimKw(timeS, steering);
    const doubt = this.#outOfRange(now) ?? this.#outOfStep(now, aimKw, steering);
    if (doubt && !this.#persists(doubt, now, repeated)) return doubt;
    const run = this.#run;
    this.boreOut = !!doubt || (!!run && this.#agrees(now, run.latest));
    this.#believe(now, repeated);
    return undefined;
  }

  #outOfRange({ powerKw }: Point): Doubt | undefined {
    const peakKw = Math.max(this.#seen.highKw, -this.#seen.lowKw);
    // A feeder that has only been seen dead has no history.
    const reachKw = peakKw > this.#chanceKw ? PEAK_FACTOR * peakKw + (this.#fleetKw ?? 0) : Infinity;
    const mostKw = Math.min(reachKw, this.#largestKw());
    const { maxKw = mostKw, minKw = -Math.max(maxKw, mostKw) } = this.#size;
    if (powerKw >= minKw && powerKw <= maxKw) return undefined;
    const [limitKw, setting] = powerKw < minKw ? [minKw, 'minKw'] : [maxKw, 'maxKw'];
    const beyond = `${showKw(powerKw)} is beyond the ${showKw(Math.round(limitKw))} that this feeder can reach`;
    return { kind: 'impossible', reason: `${beyond}; if it is true, set the meter's ${setting}` };
  }

  /** With no fleet to go by, a file may well describe a whole grid. */
  #largestKw(): number {
    return Math.max(LARGEST_FEEDER_KW, PEAK_FACTOR * (this.#fleetKw ?? Infinity));
  }

  #outOfStep(now: Point, aimKw: number | undefined, { shed }: Steering): Doubt | undefined {
    const [last, { powerKw }] = [this.#last, now];
    if (!last) {
      const fitsFleet = powerKw !== 0 && Math.abs(powerKw) <= (this.#fleetKw ?? Infinity);
      if (fitsFleet) return undefined;
      if (powerKw === 0 && shed !== undefined && shed <= FULL_SHED)
        return { kind: 'dead', reason: `it reads 0 kW ${DEAD_IN_EVENT}` };
      return { kind: 'lone', reason: `the first reading, ${showKw(powerKw)}, waits to be borne out` };
    }
    const [lastKw, towardsKw] = [last.powerKw, aimKw ?? last.powerKw];
    const nearestKw = clamp(powerKw, Math.min(lastKw, towardsKw), Math.max(lastKw, towardsKw));
    const dead = this.#isDead(powerKw, nearestKw);
    // Doubted readings make the controller end the shed. That change must not make the same zero credible.
    const stillDead = this.#run?.story === 'dead' && this.#isDead(powerKw, lastKw);
    if (Math.abs(powerKw - nearestKw) <= this.#slackKw(now, last) && !stillDead) return undefined;
    const change = `from ${showKw(last.powerKw)} to ${showKw(powerKw)}`;
    return stillDead || (dead && shed !== undefined)
      ? { kind: 'dead', reason: `it fell ${change} ${DEAD_IN_EVENT}` }
      : { kind: 'lone', reason: `a jump ${change} stands alone` };
  }

  #isDead(powerKw: number, besideKw: number): boolean {
    const share = this.#hasHindsight || this.#exports() ? DEAD_SHARE.surely : DEAD_SHARE.usually;
    return Math.abs(powerKw) < share * Math.abs(besideKw);
  }

  /** Where solar exports, a reading is a small difference of large powers. */
  #exports(): boolean {
    return this.#seen.lowKw < -ORDINARY.ofRange * this.#seen.highKw;
  }

  #agrees(now: Point, earlier: Point): boolean {
    return Math.abs(now.powerKw - earlier.powerKw) <= this.#slackKw(now, earlier);
  }

  /** How far an honest reading may lie from an earlier one. */
  #slackKw(now: Point, earlier: Point): number {
    const { lowKw, highKw } = this.#seen;
    const [rangeKw, gapS] = [highKw - lowKw, now.timeS - earlier.timeS];
    if (this.#isDead(now.powerKw, earlier.powerKw) || this.#isDead(earlier.powerKw, now.powerKw)) {
      // Solar takes a feeder through zero in steps like the one before.
      const rampKw = Math.min(2 * this.#latestChangeKw, ORDINARY.ofReading * rangeKw);
      const chanceKw =
        this.#chanceKw * clamp(Math.sqrt(gapS / CHANCE.withinS), 1, CHANCE.mostUnits / CHANCE.units);
      return Math.max(rampKw, (ORDINARY.changes / 2) * this.#usualChangeKw, chanceKw);
    }
    if (gapS > LONGEST_PERIOD_S && this.#hasHindsight) return Infinity;
    const withClouds = (share: number) => share + (CLOUD.share - share) * Math.min(gapS / CLOUD.edgeS, 1);
    return Math.max(
      withClouds(ORDINARY.ofReading) * Math.max(Math.abs(now.powerKw), Math.abs(earlier.powerKw)),
      (this.#exports() ? withClouds(ORDINARY.ofRange) : ORDINARY.ofRange) * rangeKw,
      ORDINARY.changes * this.#usualChangeKw,
      this.#chanceKw,
    );
  }

  /** The power that the feeder may be heading for, while the fleet answers a new command. */
  #aimKw(timeS: number, { shed, limitKw }: Steering): number | undefined {
    const [before, last, { highKw }] = [this.#asked, this.#last, this.#seen];
    const limitStands =
      limitKw === before.limitKw ||
      Math.abs((limitKw ?? NaN) - (before.limitKw ?? NaN)) <= ORDINARY.ofRange * highKw;
    // A fleet that was let go for want of readings answers afresh.
    const resumes = !this.#hasHindsight && last && timeS - last.timeS > LONGEST_PERIOD_S;
    if (shed !== before.shed || !limitStands || resumes)
      this.#asked = { shed, limitKw, untilS: timeS + ANSWER_S, readings: 0 };
    const answering = ++this.#asked.readings < STEP_READINGS || timeS <= this.#asked.untilS;
    if (!last) return undefined;
    const [lastKw, fleetKw] = [last.powerKw, this.#fleetKw ?? Infinity];
    // Under a full shed, the few homes at their comfort limit may stop together at any time.
    if (!answering) return (shed ?? 0) > FULL_SHED && lastKw < ORDINARY.ofReading * highKw ? 0 : undefined;
    if (shed === undefined) return Math.min(limitKw ?? Infinity, lastKw + fleetKw);
    // The limit rests on a guess at the fleet's share of the meter, which a full shed may prove too low.
    if (shed > FULL_SHED)
      return Math.min(limitKw ?? Infinity, Math.max(lastKw - fleetKw, Math.min(lastKw, 0)));
    return limitKw ?? (1 - shed) * lastKw;
  }

  /** Whether doubted readings have gone on for long enough to be the truth. */
  #persists({ kind }: Doubt, now: Point, repeated: boolean): boolean {
    const story = kind === 'lone' ? String(Math.sign(now.powerKw - (this.#last?.powerKw ?? 0))) : kind;
    const unlikeFirst = !this.#last && this.#run && !this.#agrees(now, this.#run.latest);
    if (this.#run?.story !== story || unlikeFirst)
      this.#run = { story, sinceS: now.timeS, latest: now, readings: 0, measured: 0 };
    const run = this.#run;
    const moved = now.powerKw !== run.latest.powerKw;
    run.latest = now;
    run.readings++;
    if (!repeated) run.measured++;
    if (kind === 'lone') return run.readings >= STEP_READINGS && run.measured > 1;
    // The range learned in a quiet spell may be too small. A changing load beyond it is believed once it has lasted
    // longer than that history.
    const outlasts = now.timeS - run.sinceS > Math.max(HOUR_S, this.#seen.forS);
    const limitIsOurs = (now.powerKw < 0 ? this.#size.minKw : this.#size.maxKw) === undefined;
    return (
      kind === 'impossible' && outlasts && moved && limitIsOurs && Math.abs(now.powerKw) < this.#largestKw()
    );
  }

  #believe(now: Point, repeated: boolean): void {
    const [last, seen] = [this.#last, this.#seen];
    if (last && !this.#run) {
      seen.forS += now.timeS - last.timeS;
      if (!repeated) this.#learnChange(Math.abs(now.powerKw - last.powerKw), now);
    }
    seen.lowKw = Math.min(seen.lowKw, now.powerKw);
    seen.highKw = Math.max(seen.highKw, now.powerKw);
    this.#last = now;
    this.#run = undefined;
  }

  #learnChange(changeKw: number, { powerKw }: Point): void {
    this.#latestChangeKw = changeKw;
    // One large step, such as a shed's, must not inflate the usual change.
    const habitKw = Math.min(changeKw, ORDINARY.ofReading * Math.abs(powerKw) + this.#chanceKw);
    this.#usualChangeKw += (habitKw - this.#usualChangeKw) / Math.min(++this.#changes, CHANGE_MEMORY);
  }
}

/** A fault may fill this share of a series without passing for the feeder's peak. */
const PEAK_QUANTILE = 0.98;

/** A peak takes two different readings in a row, which neither a spike nor a stuck value has. */
function peakOf(values: ArrayLike<number>): number {
  const sizesKw = new Float64Array(values).map(Math.abs);
  const moving = sizesKw.filter((kw, i) => kw !== sizesKw[i - 1]);
  const heldKw = moving.map((kw, i) => Math.min(kw, moving[i - 1] ?? 0));
  return Math.max(quantileOf(heldKw, PEAK_QUANTILE), quantileOf(sizesKw, 0.5)) || (max(moving) ?? 0);
}

/** Sorts in place, which puts NaN last. On a year of readings that is several times as fast as d3's. */
function quantileOf(kw: Float64Array, share: number): number {
  const known = kw.sort().findLastIndex((value) => !Number.isNaN(value)) + 1;
  if (known === 0) return 0;
  const place = share * (known - 1);
  const [below, above] = [kw[Math.floor(place)]!, kw[Math.ceil(place)]!];
  return below + (above - below) * (place % 1);
}

/** The readings of a whole series that are not to be believed, by index. With hindsight, a true step loses none. */
export function suspectsIn(
  { timesS, values }: { timesS: ArrayLike<number>; values: ArrayLike<number> },
  size: FeederSize = {},
  steeringAt: (index: number) => Steering | undefined = () => undefined,
): Map<number, Doubt> {
  const screen = new ReadingScreen(size, peakOf(values));
  const suspects = new Map<number, Doubt>();
  let waiting: number[] = [];
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    const doubt = screen.judge(timesS[i]!, values[i]!, steeringAt(i));
    if (doubt) {
      suspects.set(i, doubt);
      if (doubt.kind === 'lone') waiting.push(i);
    } else if (waiting.length > 0) {
      if (screen.boreOut) for (const index of waiting.slice(1 - STEP_READINGS)) suspects.delete(index);
      waiting = [];
    }
  }
  return suspects;
}

export function showKw(powerKw: number): string {
  return `${Number(powerKw.toPrecision(7))} kW`;
}
