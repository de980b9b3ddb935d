// The report of an evaluation, for a reader who was not there.
import { max, sort } from 'd3-array';
import { formatNumber } from '../../formats/report/format.js';
import { html, type Content } from '../../formats/report/html.js';
import {
  facts,
  figure,
  headlines,
  notice,
  page,
  paragraph,
  section,
  table,
} from '../../formats/report/page.js';
import { formatDuration, formatTime } from '../../formats/time/time-zone.js';
import { caveatsOf, faultsOf } from './caveats.js';
import { deliveryChart, errorChart, loadChart } from './charts.js';
import type { Estimate, Evaluation, EventResult, Method } from './evaluate.js';
import { amounts, conductRows, eventRows, METHOD_NAMES, percent, spanText } from './summary.js';

/** These keep a page under 5 MB: the latest events that are listed, and the characters for charts and for notes. */
const MAX_LISTED = 1500;
const [CHARTS_BUDGET, NOTES_BUDGET] = [1_500_000, 700_000];
/** Fewer events than this are compared well enough in a table. */
const MIN_CHARTED = 4;

export function evaluationReport(evaluation: Evaluation): string {
  const { trial, baseline, events, overall } = evaluation;
  const kw = amounts(evaluation);
  const several = overall.events > 1;
  const listed = events.slice(-MAX_LISTED);
  const faulty = events.filter((result) => faultsOf(evaluation, result).length > 0).length;
  const estimates = events
    .map(({ estimates }) => estimates[baseline])
    .filter((estimate) => typeof estimate === 'object');
  const highestKw = max(estimates, ({ reboundPeakKw }) => reboundPeakKw) ?? NaN;
  return page({
    title: `What ${trial.feeder} delivered`,
    lead: `${several ? `Over ${overall.events} events the load was on average` : 'During the event the load was'} ${kw(Math.abs(overall.shedKw))} kW ${overall.shedKw < 0 ? 'above' : 'below'} its baseline, which is what the feeder would have drawn with no event.`,
    body: [
      headlines([
        {
          label: several ? 'Mean shed' : 'Shed',
          value: kw(overall.shedKw),
          unit: 'kW',
          note: `90% interval: ${kw(overall.shedKwLow)} to ${kw(overall.shedKwHigh)} kW`,
        },
        {
          label: several ? 'Highest rebound peak' : 'Rebound peak',
          value: kw(highestKw),
          unit: 'kW',
          note: 'above the baseline',
        },
        {
          label: several ? 'Mean rebound energy' : 'Rebound energy',
          value: kw(overall.reboundKwh),
          unit: 'kWh',
          note: 'above the baseline',
        },
      ]),
      events.length > 1 &&
        faulty > 0 &&
        notice(
          `${faulty} of ${events.length} events fell short, broke a cap, lacked devices, or had an alarm or suspect readings.`,
        ),
      evaluation.caveats.map((text) => notice(text)),
      listed.length < events.length &&
        notice(`The latest ${listed.length} events are listed. --json gives them all.`),
      listed.length >= MIN_CHARTED && figure(deliveryChart(evaluation, listed)),
      [conductRows, eventRows].map((rowsOf) => eventTable(rowsOf({ ...evaluation, events: listed }))),
      eventSections(evaluation, listed),
      methodSection(evaluation),
    ],
    footer:
      'Made with loadmix evaluate. Every figure is an estimate against a baseline, which no meter can measure.',
  });
}

function eventTable([header, ...rows]: string[][]): Content {
  if (!header) return false;
  const cells = rows.map(([when, ...figures]) => [
    html`<span style="white-space: nowrap">${when}</span>`,
    ...figures,
  ]);
  return html`<div class="long">${table(header, cells)}</div>`;
}

/** Sections for as many events as fit: first those with faults, then the latest. The rest get only their notes. */
function eventSections(evaluation: Evaluation, events: readonly EventResult[]): Content {
  const { zone } = evaluation.trial;
  const waiting = sort(
    events,
    (result) => faultsOf(evaluation, result).length > 0,
    ({ event }) => event.startS,
  );
  const take = (budget: number, render: (result: EventResult) => Content) => {
    const taken = new Map<EventResult, Content>();
    for (let size = 0; size < budget && waiting.length > 0;) {
      const result = waiting.pop()!;
      const content = html`${render(result)}`;
      size += content.toString().length;
      taken.set(result, content);
    }
    return events.flatMap((result) => taken.get(result) ?? []);
  };
  const charted = take(CHARTS_BUDGET, (result) => eventSection(evaluation, result));
  if (waiting.length === 0) return charted;
  const noted = take(NOTES_BUDGET, (result) => {
    const caveats = caveatsOf(evaluation, result);
    return (
      caveats.length > 0 &&
      paragraph(html`<strong>${spanText(result.event, zone)}</strong> `, caveats.join(' '))
    );
  });
  return [
    notice(
      `${charted.length} events have charts: those with faults first, and then the latest. For another's, give it with --event.`,
    ),
    charted,
    section(
      'Notes on the other events',
      html`<div class="long">${noted}</div>`,
      waiting.length > 0 && notice(`The notes on ${waiting.length} more are printed by the command.`),
    ),
  ];
}

function eventSection(evaluation: Evaluation, result: EventResult): Content {
  const { trial, baseline } = evaluation;
  const { event, frame, outdoorC = NaN } = result;
  const kw = amounts(evaluation);
  const chosen = result.estimates[baseline]!;
  const heading = spanText(event, trial.zone) + (event.name ? `: ${event.name}` : '');
  const caveats = caveatsOf(evaluation, result).map((text) => notice(text));
  if (typeof chosen === 'string' || !frame) return section(heading, caveats);

  const settling = event.conduct?.settling;
  const minutesAfter = (timeS: number) => formatNumber(Math.max(timeS - event.endS, 0) / 60);
  const all = Object.entries(result.estimates) as [Method, Estimate | string][];
  const rows = all.map(([method, estimate]) =>
    typeof estimate === 'string'
      ? [METHOD_NAMES[method], '', 'too little data', '', '', '', '']
      : [
          method === baseline ? html`<strong>${METHOD_NAMES[method]}</strong>` : METHOD_NAMES[method],
          kw(estimate.shedKw),
          `${kw(estimate.shedKwLow)} to ${kw(estimate.shedKwHigh)}`,
          kw(estimate.reboundKwh),
          percent(estimate.bias),
          percent(estimate.cvRmse),
          estimate.days,
        ],
  );
  return section(
    heading,
    paragraph(
      `The baseline was ${kw(chosen.baselineKw)} kW`,
      !Number.isNaN(outdoorC) && ` at ${formatNumber(outdoorC, 1)} °C outdoors`,
      `, and the feeder drew ${kw(chosen.baselineKw - chosen.shedKw)} kW.`,
      !Number.isNaN(chosen.reboundKwhLow) &&
        ` The rebound took ${kw(chosen.reboundKwh)} kWh, with a 90% interval of ${kw(chosen.reboundKwhLow)} to ${kw(chosen.reboundKwhHigh)}.`,
      chosen.settleMin > 0 && ` The load settled ${formatNumber(chosen.settleMin)} min after the event.`,
      settling &&
        ` The aggregator's settling phase ran from ${minutesAfter(settling.startS)} to ${minutesAfter(settling.endS)} min after the event.`,
    ),
    caveats,
    figure(loadChart(trial, result, frame, chosen)),
    table(['Baseline', 'Shed kW', '90% interval', 'Rebound kWh', 'Bias', 'CV(RMSE)', 'Days tested'], rows),
    figure(
      errorChart(chosen),
      'Each grey dot is the shed found on a day with no event, where the truth is zero.',
    ),
  );
}

function methodSection({ trial, baseline, match }: Evaluation): Content {
  const { load, weather, control, zone } = trial;
  const [from, to] = [0, -1].map((i) => formatTime(load.timesS.at(i)!, zone));
  return section(
    'Method and data',
    facts([
      ['Load', `${from!} to ${to!}, every ${formatDuration(load.stepS)}`],
      ['Time zone', zone.name],
      ['Result from', METHOD_NAMES[baseline]],
      [
        METHOD_NAMES.regression,
        `Time of week${weather ? ' and outdoor temperature' : ''}, fitted on the nearest days with no event, and adjusted to the four hours before the event.`,
      ],
      [
        METHOD_NAMES['day-matching'],
        `The highest ${match.highest} of the last ${match.of} workdays, or weekend days, shifted to meet the four hours before the event.`,
      ],
      ...(control
        ? [
            [
              METHOD_NAMES.control,
              "The same regression, on the control feeder's load in place of temperature.",
            ] as const,
          ]
        : []),
      [
        'Interval',
        'An event is pretended at the same hours on each day with no event, and that day is left out of its own baseline. Nine in ten of those errors lie within the interval.',
      ],
      [
        'Bias, CV(RMSE)',
        "The baseline's mean error and root mean square error in those pretended events, as shares of the load. A positive bias overstates the shed.",
      ],
      [
        'Rebound',
        "The load above the baseline after the event. It has settled once the excess is lost in the baseline's own error.",
      ],
      ...(trial.fleet
        ? ([
            ['Asked', "The aggregator's own baseline less its limit, averaged over the event."],
            [
              'Caps',
              "A cap is broken in a minute whose mean load passes it by over 5% of the cap, or of the fleet's nameplate power if that is less.",
            ],
            [
              'Connected',
              `The fewest devices on the broker during the event, of ${formatNumber(trial.fleet.devices)}. A dash means that the record does not tell.`,
            ],
          ] as const)
        : []),
      ...trial.notes.map((note) => ['Note on the data', note] as const),
    ]),
  );
}
