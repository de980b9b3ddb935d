import { range, sum } from 'd3-array';
import { chartSvg, type Chart } from '../../formats/report/chart.js';
import { formatNumber } from '../../formats/report/format.js';
import type { Layer } from '../../formats/report/layers.js';
import {
  facts,
  figure,
  headlines,
  keyed,
  notice,
  page,
  paragraph,
  section,
  table,
} from '../../formats/report/page.js';
import { COLOURS, colourOf } from '../../formats/report/palette.js';
import { DEMO, type Demo, type DemoRun } from './demo.js';

const SHED_MIN = (DEMO.shed.endS - DEMO.shed.startS) / 60;
const CHART_FROM_S = DEMO.shed.startS - 30 * 60;
const POLICIES = ['thermostat', 'mean-field'] as const;
type Policy = (typeof POLICIES)[number];

const FIGURES: [label: string, show: (run: DemoRun) => string][] = [
  ['Peak after the shed (× baseline)', ({ metrics }) => formatNumber(metrics.peakRatio, 2)],
  ['Load shed (kW)', ({ metrics }) => formatNumber(metrics.shedKw)],
  ['Discomfort added (K·min per home)', ({ addedKMin }) => formatNumber(addedKMin, 1)],
  ['Compressor starts per home', ({ metrics }) => formatNumber(metrics.startsPerDevice, 1)],
  [
    'Settled after (min)',
    ({ metrics }) => (metrics.settleMin === null ? 'not yet' : formatNumber(metrics.settleMin)),
  ],
];

/** Left out on a mixed feeder, whose warmest home has too small a unit or a setpoint that was just lowered. */
const WARMEST: (typeof FIGURES)[number] = [
  'Warmest home (K above its band)',
  ({ worstK }) => formatNumber(worstK, 2),
];

/** A header, then a row for each figure. */
export function demoTable({ policies, feeder }: Demo): string[][] {
  const runs = POLICIES.map((policy) => policies[policy]);
  const figures = feeder ? FIGURES : [...FIGURES, WARMEST];
  return [['', ...POLICIES], ...figures.map(([label, show]) => [label, ...runs.map(show)])];
}

/** The result in plain words, a sentence or two on each line. */
export function demoStory({ options, feeder, devices, outdoorC, policies }: Demo): string[] {
  const { thermostat: plain, 'mean-field': steered } = policies;
  const times = ({ metrics }: DemoRun) => `${formatNumber(metrics.peakRatio, 2)} times`;
  const among = feeder ? ` of a feeder's ${formatNumber(feeder.homes)}` : '';
  return [
    `${formatNumber(devices)}${among} air conditioners were switched off for ${SHED_MIN} minutes at ${formatNumber(outdoorC)} °C outdoors.`,
    `Under plain thermostats they restarted together, and drew ${times(plain)} their usual load.`,
    `${howSteered(options)} ${times(steered)}.`,
    `${options.law ? 'The shed' : 'The price is a slower cool-down: the shed'} cost a home ${formatNumber(steered.addedKMin)} kelvin-minutes above ` +
      `its band, against ${formatNumber(plain.addedKMin)}.`,
  ];
}

function howSteered({ cutBroadcasts, law }: Demo['options']): string {
  if (cutBroadcasts) return 'With the broadcasts cut, they fell back to a random return, and drew';
  if (law)
    return `Under the paper's law, with r = ${law.ratePerS} a second, s = ${law.s} and no cap, they drew`;
  return `Under mean-field control, with a cap of ${DEMO.reboundCap}, they took turns, and drew at most`;
}

export function demoSvg(demo: Demo): string {
  return chartSvg(powerChart(demo));
}

export function demoReport(demo: Demo): string {
  const { options, feeder, devices, ratedKw, policies, verified } = demo;
  const [lead, ...story] = demoStory(demo);
  const [, ...rows] = demoTable(demo);
  const names = POLICIES.map((policy) => keyed(policy));
  const peak = (policy: Policy, label: string) => ({
    label,
    value: formatNumber(policies[policy].metrics.peakRatio, 2),
    unit: '× baseline',
  });

  return page({
    title: 'One shed, two ways back',
    lead,
    body: [
      headlines([
        peak('thermostat', 'Peak with plain thermostats'),
        peak('mean-field', 'Peak with mean-field'),
        {
          label: 'Discomfort added with mean-field',
          value: formatNumber(policies['mean-field'].addedKMin),
          unit: 'K·min per home',
          note: `${formatNumber(policies.thermostat.addedKMin)} with plain thermostats`,
        },
      ]),
      demo.cautions.map((text) => notice(text)),
      figure(
        powerChart(demo),
        'The baseline is what the same homes draw with no shed, smoothed over an hour.',
      ),
      feeder &&
        figure(meterChart(demo), 'The aggregator saw only the whole feeder, and had two hours of its past.'),
      section('The comparison', paragraph(story.join(' ')), table(['', ...names], rows)),
      section(
        'What ran',
        facts([
          [
            'Homes',
            `${formatNumber(devices)} simulated and varied, ${ratedKw} kW on average, seed ${options.seed}`,
          ],
          [
            'Other load',
            feeder
              ? `${formatNumber(feeder.homes - devices)} more air conditioners, every household's load, and solar on ${100 * feeder.solar}% of the roofs`
              : 'None',
          ],
          ['Meter', 'Simulated, behind a Modbus TCP server. It is all that the aggregator saw.'],
          [
            'Aggregator',
            `The one that "loadmix run" starts, on an accelerated clock, every ${DEMO.periodS} s`,
          ],
          ['Broker', options.broker === undefined ? 'The embedded one' : 'An outside one'],
          [
            'Broadcasts',
            `${formatNumber(verified)} signatures verified by ${DEMO.clients} MQTT clients, each serving a group of homes`,
          ],
        ]),
      ),
    ],
  });
}

/** Ticks every half hour, or every hour where the chart is narrow. */
function everyHalfHour(_min: number, max: number, count: number): number[] {
  const step = count < 6 ? 60 : 30;
  return Array.from({ length: Math.floor(max / step) + 1 }, (_, i) => i * step);
}

const TIMES_S = range(CHART_FROM_S, DEMO.durationS, DEMO.periodS);
const MINUTES = TIMES_S.map((timeS) => (timeS - DEMO.shed.startS) / 60);
const AXES = {
  x: { label: 'Minutes from the start of the shed', ticks: everyHalfHour },
  y: { label: 'Power (MW)', min: 0 },
};
const SHED: Layer = { kind: 'span', from: 0, to: SHED_MIN, label: 'Shed' };

const megawatts = (...parts: Float32Array[]) =>
  TIMES_S.map((timeS) => sum(parts, (kw) => kw[timeS / DEMO.stepS]) / 1000);

function powerChart({ options, devices, baselineKw, policies, settling }: Demo): Chart {
  const { shed, reboundCap } = DEMO;
  const x = MINUTES;
  const baseline = megawatts(baselineKw);
  const cap = baseline.map((mw, i) => (TIMES_S[i]! < shed.endS ? NaN : reboundCap * mw));
  const curve = (policy: Policy): Layer => ({
    kind: 'line',
    name: `${policy}: peak ${formatNumber(policies[policy].metrics.peakRatio, 2)} ×`,
    colour: colourOf(policy),
    x,
    y: megawatts(policies[policy].fleetKw),
  });

  return {
    title: `${formatNumber(devices)} air conditioners after a ${SHED_MIN}-minute shed`,
    ...AXES,
    layers: [
      SHED,
      ...settling.map(({ startS, endS }): Layer => ({
        kind: 'span',
        from: (startS - shed.startS) / 60,
        to: (endS - shed.startS) / 60,
        label: 'Settling phase',
        colour: colourOf('mean-field'),
      })),
      { kind: 'line', name: 'baseline', width: 1, x, y: baseline },
      ...POLICIES.map(curve),
      !options.law && {
        kind: 'line',
        name: `cap: ${reboundCap} ×`,
        colour: COLOURS.ink,
        dashed: true,
        width: 1,
        x,
        y: cap,
      },
    ],
  };
}

function meterChart({ otherKw, policies }: Demo): Chart {
  const x = MINUTES;
  return {
    title: 'The whole feeder, at its meter',
    ...AXES,
    layers: [
      SHED,
      { kind: 'line', name: 'other load', colour: COLOURS.grey, width: 1, x, y: megawatts(otherKw) },
      ...POLICIES.map((name): Layer => ({
        kind: 'line',
        name,
        x,
        y: megawatts(otherKw, policies[name].fleetKw),
      })),
    ],
  };
}
