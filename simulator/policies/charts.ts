import { extent, groups } from 'd3-array';
import type { Chart } from '../../formats/report/chart.js';
import { formatNumber } from '../../formats/report/format.js';
import type { Layer } from '../../formats/report/layers.js';
import { colourOf } from '../../formats/report/palette.js';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import type { Span } from '../fleet/metrics.js';
import { ROW_S } from './outcome.js';
import type { Schedule } from './schedule.js';
import type { Simulation } from './simulate.js';

function timeAxis({ startS, endS }: Span, schedule: Schedule) {
  const [unitS, unit] = endS - startS > 3 * DAY_S ? [DAY_S, 'Days'] : [HOUR_S, 'Hours'];
  const shade = (name: string, spans: readonly Span[]) =>
    spans.map((span): Layer => ({ kind: 'span', name, from: span.startS / unitS, to: span.endS / unitS }));
  return {
    unitS,
    x: { label: `${unit} from the start`, min: startS / unitS, max: endS / unitS },
    shading: [...shade('event', schedule.events), ...shade('power outage', schedule.powerCuts)],
  };
}

/** The whole feeder's power, or with `fleetOnly` the fleet's part of it. */
export function powerChart(
  title: string,
  simulation: Simulation,
  schedule: Schedule,
  span: Span,
  fleetOnly = false,
): Chart {
  const { unitS, x: axis, shading } = timeAxis(span, schedule);
  const first = Math.floor(span.startS / ROW_S);
  const within = (rows: Float32Array) => rows.subarray(first, Math.ceil(span.endS / ROW_S));
  const meteredKw = within(simulation.otherKw);
  const otherKw = fleetOnly ? new Float32Array(meteredKw.length) : meteredKw;
  const limitKw = within(simulation.limitKw).map((kw, i) => kw - meteredKw[i]! + otherKw[i]!);
  const feederKw = (fleetKw: Float32Array) => within(fleetKw).map((kw, i) => kw + otherKw[i]!);
  const x = Float64Array.from(otherKw, (_, i) => ((first + i + 0.5) * ROW_S) / unitS);
  // `mean-field` is drawn last, and so on top.
  const runs = simulation.runs.toSorted(
    (a, b) => Number(a.policy === 'mean-field') - Number(b.policy === 'mean-field'),
  );
  return {
    title,
    x: axis,
    y: {
      label: `${fleetOnly ? 'Fleet' : 'Feeder'} power (kW)`,
      min: otherKw.reduce((lowest, kw) => Math.min(lowest, kw), 0),
    },
    layers: [
      ...shading,
      ...simulation.settling.map(({ startS, endS }): Layer => ({
        kind: 'span',
        name: 'mean-field settling',
        colour: colourOf('mean-field'),
        from: startS / unitS,
        to: endS / unitS,
      })),
      ...runs.map(({ policy, fleetKw }): Layer => ({
        kind: 'line',
        name: policy,
        x,
        y: feederKw(fleetKw),
        width: policy === 'mean-field' ? 2.2 : 1.2,
      })),
      otherKw.some((kw) => kw !== 0) && {
        kind: 'line',
        name: 'other load',
        x,
        y: otherKw,
        colour: colourOf('baseline'),
        width: 1,
      },
      { kind: 'line', name: 'baseline', x, y: feederKw(simulation.baselineKw), dashed: true },
      limitKw.some((kw) => !Number.isNaN(kw)) && {
        kind: 'line',
        name: 'cap or target',
        x,
        y: limitKw,
        colour: colourOf('cap'),
        dashed: true,
      },
    ],
  };
}

/** One for each policy, on one scale. */
export function spreadCharts({ runs }: Simulation, schedule: Schedule): Chart[] {
  const { unitS, x: axis, shading } = timeAxis({ startS: 0, endS: schedule.durationS }, schedule);
  const [lowK = 0, highK = 0] = extent(runs.flatMap(({ spread }) => [...spread.p5, ...spread.p95, 0]));
  return runs.map(({ policy, spread }) => {
    const x = spread.timesS.map((timeS) => timeS / unitS);
    const colour = colourOf(policy);
    return {
      title: policy,
      width: 420,
      height: 250,
      x: axis,
      y: { label: 'K above the band', min: lowK - 0.1, max: highK + 0.2 },
      layers: [
        ...shading.map((layer) => ({ ...layer, name: undefined })),
        { kind: 'band', x, low: spread.p5, high: spread.p95, colour },
        { kind: 'band', x, low: spread.p25, high: spread.p75, colour, opacity: 0.3 },
        { kind: 'line', x, y: spread.p50, colour },
        { kind: 'rule', y: 0 },
      ],
    };
  });
}

export function tradeOffChart({ policies, tradeOffs }: Simulation): Chart {
  const curves = groups(tradeOffs, ({ policy }) => policy).flatMap(([name, runs], curve): Layer[] => {
    const points = runs.map((run) => ({
      x: run.peakRatio,
      y: run.discomfortKMin,
      label: curve === 0 ? `cap ${run.reboundCap}` : undefined,
    }));
    return [
      { kind: 'line', name, x: points.map(({ x }) => x), y: points.map(({ y }) => y), width: 1.4 },
      { kind: 'points', name, points, hollow: true },
    ];
  });
  const marks = Object.entries(policies).map(([name, { peakRatio, discomfortKMin }]): Layer => ({
    kind: 'points',
    name,
    points: [{ x: peakRatio, y: discomfortKMin }],
    radius: 5,
  }));
  return {
    title: 'What a lower peak costs in comfort',
    x: { label: 'Peak ÷ baseline' },
    y: { label: 'Discomfort (K·min per home)', min: 0 },
    layers: [...curves, ...marks],
  };
}

export function startsChart({ policies }: Simulation): Chart {
  const bars = Object.entries(policies).map(([name, { startsPerDevice }], x) => ({
    x,
    y: startsPerDevice,
    label: formatNumber(startsPerDevice, 1),
    colour: colourOf(name),
  }));
  return {
    title: 'Starts per unit',
    height: 260,
    x: { categories: Object.keys(policies) },
    y: { label: 'Starts', min: 0 },
    layers: [{ kind: 'bars', bars }],
  };
}
