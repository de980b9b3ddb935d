// The figures by which policies are compared. docs/simulate.md defines them. Times are seconds from the run's start.

export interface Metrics {
  peakRatio: number;
  discomfortKMin: number;
  worstExcursionK: number;
  startsPerDevice: number;
  shedKw: number;
}

/** From `startS` up to, and not including, `endS`. */
export interface Span {
  startS: number;
  endS: number;
}

/** What happened in all homes together, from `startS` until the next tally begins. */
export interface Tally {
  startS: number;
  starts: number;
  discomfortKS: number;
  worstK: number;
}

export function emptyTally(startS: number): Tally {
  return { startS, starts: 0, discomfortKS: 0, worstK: 0 };
}

/** Sample i of a trace holds from i × `stepS` for one step. */
type Trace = ArrayLike<number>;

export interface Run {
  devices: number;
  stepS: number;
  fleetKw: Trace;
  /** From `baselineOf`. */
  baselineKw: Trace;
  /** A new tally must begin wherever an event starts or ends. */
  tallies: readonly Tally[];
  /** Events and power outages, each with the time that is spent cooling ahead of it. */
  events: readonly (Span & { precoolS?: number })[];
}

const PEAK_WINDOW_S = 60;
const BASELINE_WINDOW_S = 3600;

/** The baseline, from what the same fleet draws with no event: a mean over the hour around each sample. */
export function baselineOf(undisturbedKw: Trace, stepS: number): Float32Array {
  const { length } = undisturbedKw;
  const half = Math.ceil(BASELINE_WINDOW_S / 2 / stepS);
  const baselineKw = new Float32Array(length);
  for (let i = 0, from = 0, to = 0, sum = 0; i < length; i++) {
    while (to < Math.min(i + half, length)) sum += undisturbedKw[to++]!;
    while (from < i - half) sum -= undisturbedKw[from++]!;
    baselineKw[i] = Math.max(sum / (to - from), 0);
  }
  return baselineKw;
}

export function metricsOf({ devices, stepS, fleetKw, baselineKw, tallies, events }: Run): Metrics {
  const disturbed = events.map(({ startS, endS, precoolS = 0 }) => ({ startS: startS - precoolS, endS }));
  const after = aftermath(disturbed, fleetKw.length * stepS);
  const firstS = events.length === 0 ? 0 : Math.min(...disturbed.map(({ startS }) => startS));
  const judged = tallies.filter(({ startS }) => covers(after, startS));
  const floorKw = baselineFloorKw(baselineKw);
  const ratio = (meanKw: number, i: number) => meanKw / Math.max(baselineKw[i]!, floorKw);
  return {
    peakRatio: highestMinute((i) => fleetKw[i]!, after, stepS, ratio),
    discomfortKMin: judged.reduce((sum, tally) => sum + tally.discomfortKS, 0) / 60 / devices,
    worstExcursionK: judged.reduce((worst, tally) => Math.max(worst, tally.worstK), 0),
    startsPerDevice:
      tallies.reduce((sum, tally) => sum + (tally.startS >= firstS ? tally.starts : 0), 0) / devices,
    shedKw: meanOver((i) => baselineKw[i]! - fleetKw[i]!, merge(events), stepS),
  };
}

/** On a cool night the baseline nears zero, and a ratio to it would mean nothing. */
export function baselineFloorKw(baselineKw: Trace): number {
  let highestKw = 1e-9;
  for (let i = 0; i < baselineKw.length; i++) highestKw = Math.max(highestKw, baselineKw[i]!);
  return highestKw / 10;
}

/** The times after an event and outside every other; or the whole run, when there are none. */
function aftermath(events: readonly Span[], durationS: number): Span[] {
  const gaps = merge(events)
    .map(({ endS }, i, all) => ({ startS: endS, endS: Math.min(all[i + 1]?.startS ?? Infinity, durationS) }))
    .filter(({ startS, endS }) => endS - startS >= PEAK_WINDOW_S);
  return gaps.length > 0 ? gaps : [{ startS: 0, endS: durationS }];
}

export function covers(spans: readonly Span[], timeS: number): boolean {
  return spans.some(({ startS, endS }) => startS <= timeS && timeS < endS);
}

/** Adds a span to a list that is in order, as part of the last where the two meet. */
export function extend(spans: Span[], startS: number, endS: number): void {
  const last = spans.at(-1);
  if (last && startS <= last.endS) last.endS = Math.max(last.endS, endS);
  else spans.push({ startS, endS });
}

/** The same times as spans in order that do not touch. */
export function merge(spans: readonly Span[]): Span[] {
  const merged: Span[] = [];
  for (const { startS, endS } of spans.toSorted((a, b) => a.startS - b.startS)) extend(merged, startS, endS);
  return merged;
}

/** The highest `score` of a 60 s mean that lies within one of `spans`. `score` is told the minute's middle sample. */
export function highestMinute(
  sample: (i: number) => number,
  spans: readonly Span[],
  stepS: number,
  score: (mean: number, i: number) => number = (mean) => mean,
): number {
  const width = Math.max(Math.round(PEAK_WINDOW_S / stepS), 1);
  let highest = -Infinity;
  for (const { startS, endS } of spans) {
    const first = Math.ceil(startS / stepS);
    for (let i = first, sum = 0; i < Math.floor(endS / stepS); i++) {
      sum += sample(i) - (i - width >= first ? sample(i - width) : 0);
      if (i - width + 1 >= first) highest = Math.max(highest, score(sum / width, i - (width >> 1)));
    }
  }
  return highest === -Infinity ? 0 : highest;
}

/** Zero when the spans hold no sample. */
export function meanOver(sample: (i: number) => number, spans: readonly Span[], stepS: number): number {
  let [sum, count] = [0, 0];
  for (const { startS, endS } of spans) {
    for (let i = Math.ceil(startS / stepS); i < Math.floor(endS / stepS); i++, count++) sum += sample(i);
  }
  return count === 0 ? 0 : sum / count;
}
