// The time-of-week profile of each quantity, for each day: a weighted mean of the other days at the same time of day.
//
// A day's weight is its kinship times a decay with distance. The decay is exponential, so the sums run along the
// calendar, once each way, and the work grows with the number of days, not with its square.
import { extent, range, sort } from 'd3-array';
import { isWeekend, type Day } from './frame.js';

/** How much one day counts in another's profile. */
export interface Kinship {
  halfLifeDays: number;
  /** Weights, where the same day of the week has 1. The two kinds of day are workdays and weekend days. */
  sameKind: number;
  otherKind: number;
}

/** Days are grouped in three ways: all together, by their kind, and by their day of the week. */
const GROUPINGS: readonly ((day: Day) => number)[] = [
  () => 0,
  (day) => Number(isWeekend(day)),
  ({ weekday }) => weekday,
];

export class Profiles {
  readonly slots: number;
  /** The inputs, and then the load. */
  readonly width: number;
  /** For each day, quantity after quantity: its values by slot. */
  readonly #values: Float64Array[];
  /** Laid out as `#values`, followed by a weight of 1 for each slot. All zeros where the slot does not count. */
  readonly #counted: Float64Array[];
  /** By grouping and day: the decayed sum of `#counted` over the other days of its group. */
  readonly #sums: Float64Array[][];
  #summedHalfLife = NaN;
  readonly #parts: { profileKw: Float64Array; distances: Float64Array; usable: Float64Array }[];

  /** The first day is the event's. `columns` holds each day's inputs and load, by slot. */
  constructor(
    private readonly days: readonly Day[],
    columns: readonly (readonly Float64Array[])[],
  ) {
    const width = (this.width = columns[0]!.length);
    const slots = (this.slots = columns[0]![0]!.length);
    const perDay = (length: number) => {
      const all = new Float64Array(days.length * length);
      return days.map((_, d) => all.subarray(d * length, (d + 1) * length));
    };
    this.#values = perDay(slots * width);
    columns.forEach((ofDay, d) => ofDay.forEach((column, k) => this.#values[d]!.set(column, k * slots)));
    this.#counted = perDay(slots * (width + 1));
    this.#sums = GROUPINGS.map(() => perDay(slots * (width + 1)));
    const [profilesKw, distances, usable] = [perDay(slots), perDay(slots * width), perDay(slots)];
    this.#parts = days.map((_, d) => ({
      profileKw: profilesKw[d]!,
      distances: distances[d]!,
      usable: usable[d]!,
    }));
  }

  /** A slot counts on a trusted day that has all its quantities. */
  trust(trusted: readonly boolean[]): void {
    const { slots, width } = this;
    this.#summedHalfLife = NaN;
    this.#values.forEach((values, d) => {
      const [counted, { usable }] = [this.#counted[d]!, this.#parts[d]!];
      for (let i = 0; i < slots; i++) {
        let counts = trusted[d]!;
        for (let k = 0; k < width; k++) counts &&= !Number.isNaN(values[k * slots + i]);
        for (let k = 0; k < width; k++) counted[k * slots + i] = counts ? values[k * slots + i]! : 0;
        usable[i] = counted[width * slots + i] = Number(counts);
      }
    });
  }

  /** For each day, the load's profile and each quantity's distance from its own. They hold until the next call. */
  under({ halfLifeDays, sameKind, otherKind }: Kinship) {
    if (halfLifeDays !== this.#summedHalfLife) this.#sum(halfLifeDays);
    const { slots, width } = this;
    const ofKind = sameKind - otherKind;
    const ofWeekday = 1 - sameKind;
    const perWeight = new Float64Array(slots);
    for (const [d, { profileKw, distances }] of this.#parts.entries()) {
      const [all, kind, weekday, values] = [
        this.#sums[0]![d]!,
        this.#sums[1]![d]!,
        this.#sums[2]![d]!,
        this.#values[d]!,
      ];
      for (let i = 0, at = width * slots; i < slots; i++, at++) {
        perWeight[i] = 1 / (otherKind * all[at]! + ofKind * kind[at]! + ofWeekday * weekday[at]!);
      }
      // Each quantity overwrites `profileKw`. The load comes last, so its profile is the one left there.
      for (let k = 0, at = 0; k < width; k++) {
        for (let i = 0; i < slots; i++, at++) {
          const profile =
            perWeight[i]! * (otherKind * all[at]! + ofKind * kind[at]! + ofWeekday * weekday[at]!);
          distances[at] = values[at]! - profile;
          profileKw[i] = profile;
        }
      }
    }
    return this.#parts;
  }

  /**
   * An event near the end of the data has few days on one side. A pretended event then gets no more on its shorter
   * side, or its task would be easier and the interval too narrow.
   */
  #sum(halfLifeDays: number): void {
    const { days } = this;
    const [first = 0, last = 0] = extent(days, ({ shift }) => shift);
    const shorterDays = Math.min(-first, last);
    const reach = shorterDays < 7 && days.length > 14 ? shorterDays : Infinity;
    const away = (d: number, other: number) => Math.abs(days[d]!.shift - days[other]!.shift);
    const decay = (d: number, other: number) => 2 ** (-away(d, other) / halfLifeDays);
    const inOrder = sort(range(days.length), (d) => days[d]!.shift);
    const running = new Float64Array(this.#counted[0]!.length);
    GROUPINGS.forEach((groupOf, g) => {
      for (const sums of this.#sums[g]!) sums.fill(0);
      for (const group of new Set(days.map(groupOf))) {
        const members = inOrder.filter((d) => groupOf(days[d]!) === group);
        for (const side of [-1, 1]) {
          const chain = side < 0 ? members : members.toReversed();
          running.fill(0);
          for (let n = 1; n < chain.length; n++) {
            const [d, before] = [chain[n]!, chain[n - 1]!];
            const { shift } = days[d]!;
            const isCut = reach < Infinity && side === (last - shift < shift - first ? 1 : -1);
            const sums = this.#sums[g]![d]!;
            carry(running, this.#counted[before]!, decay(d, before), sums, Number(!isCut));
            for (let m = n - 1; isCut && m >= 0 && away(d, chain[m]!) <= reach; m--) {
              const [counted, weight] = [this.#counted[chain[m]!]!, decay(d, chain[m]!)];
              for (let at = 0; at < sums.length; at++) sums[at]! += weight * counted[at]!;
            }
          }
        }
      }
    });
    this.#summedHalfLife = halfLifeDays;
  }
}

/** Takes a day into the running sum, moves that on to the next day, and adds `share` of it to that day's sums. */
function carry(
  running: Float64Array,
  counted: Float64Array,
  decay: number,
  sums: Float64Array,
  share: number,
): void {
  for (let at = 0; at < running.length; at++) {
    const moved = decay * (running[at]! + counted[at]!);
    running[at] = moved;
    sums[at]! += share * moved;
  }
}
