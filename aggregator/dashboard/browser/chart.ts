import { byId, setText } from './dom.js';
import { dayAndTime, dayOf, timeOfDay, timeSpan } from './feeder-time.js';
import type { FeederEvent, Sample } from './wire.js';
import { eventName, figure, power } from './words.js';

export interface Scene {
  samples: readonly Sample[];
  events: readonly FeederEvent[];
  fromMs: number;
  toMs: number;
  nowMs: number;
  timeZone: string;
}

const FONT = '12px system-ui, sans-serif';
const DAY_MS = 86_400_000;
/** Room above the highest line for the events' names. */
const HEADROOM = 1.15;

/** Read at each drawing, so that the chart follows the light or dark scheme. */
const colour =
  (name: string, alpha = '') =>
  () =>
    getComputedStyle(document.documentElement).getPropertyValue(`--${name}`) + alpha;

/** Feeder power against its baseline and limit, with events shaded. */
export class Chart {
  readonly #box = byId('chart');
  readonly #plot: uPlot;
  #scene: Scene;

  /** `zoom` is called when the operator drags across a stretch of time. */
  constructor(scene: Scene, zoom: (fromMs: number, toMs: number) => void) {
    this.#scene = scene;
    const size = () => ({ width: this.#box.clientWidth, height: this.#box.clientHeight });
    const axis = {
      font: FONT,
      stroke: colour('quiet'),
      ticks: { show: false },
      grid: { stroke: colour('line'), width: 1 },
    };
    const line = { points: { show: ({ data }: uPlot) => data[0].length === 1 }, width: 1.5 };
    const options: uPlot.Options = {
      ...size(),
      ms: 1,
      tzDate: (timeMs) => uPlot.tzDate(new Date(timeMs), this.#scene.timeZone),
      padding: [6, 4, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { setScale: false, dist: 8 } },
      scales: {
        x: { range: () => [this.#scene.fromMs, this.#scene.toMs] },
        y: { range: (_, low, high) => [Math.min(0, HEADROOM * low), HEADROOM * Math.max(high, 1)] },
      },
      axes: [
        { ...axis, size: 26, space: 72, values: (_, ticks) => ticks.map((tick) => this.#tickLabel(tick)) },
        {
          ...axis,
          space: 44,
          size: (_, labels: string[] | null) => 12 + 7 * (labels?.at(-1)?.length ?? 3),
          values: (_, ticks) => ticks.map(figure),
        },
      ],
      series: [
        {},
        { ...line, stroke: colour('accent'), fill: colour('accent', '14') },
        { ...line, stroke: colour('quiet'), dash: [5 * devicePixelRatio, 4 * devicePixelRatio] },
        { ...line, stroke: colour('warn'), width: 2 },
      ],
      hooks: {
        drawClear: [(plot) => this.#shadeEvents(plot)],
        setCursor: [(plot) => this.#showReadout(plot)],
        setSelect: [
          (plot) => {
            const { left, width } = plot.select;
            plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
            if (width > 0) zoom(plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x'));
          },
        ],
      },
    };
    this.#plot = new uPlot(options, [[], [], [], []], this.#box);
    new ResizeObserver(() => this.#plot.setSize(size())).observe(this.#box);
    matchMedia('(prefers-color-scheme: dark)').onchange = () => this.#plot.redraw();
  }

  show(scene: Scene): void {
    this.#scene = scene;
    const { samples, fromMs, toMs, nowMs, timeZone } = scene;
    const column = <K extends keyof Sample>(name: K) => samples.map((sample) => sample[name]);
    this.#plot.setData([column('timeMs'), column('feederKw'), column('baselineKw'), column('limitKw')]);
    this.#showReadout(this.#plot);
    const readings = column('feederKw').filter((kw) => kw !== null);
    const summary =
      readings.length === 0
        ? 'no readings'
        : `from ${power(Math.min(...readings))} to ${power(Math.max(...readings))}`;
    this.#box.ariaLabel = `Feeder power, ${timeSpan(fromMs, Math.min(toMs, nowMs), timeZone)}: ${summary}`;
  }

  #tickLabel(timeMs: number): string {
    const { fromMs, toMs, timeZone } = this.#scene;
    const time = timeOfDay(timeMs, timeZone);
    return time === '00:00' || toMs - fromMs > 14 * DAY_MS ? dayOf(timeMs, timeZone) : time;
  }

  #shadeEvents(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const { events, fromMs, toMs, nowMs } = this.#scene;
    const x = (timeMs: number) =>
      bbox.left + bbox.width * Math.min(Math.max((timeMs - fromMs) / (toMs - fromMs), 0), 1);
    const px = devicePixelRatio;
    ctx.save();
    ctx.font = `600 ${12 * px}px system-ui, sans-serif`;
    ctx.textAlign = 'left';
    ctx.textBaseline = 'top';
    let labelledTo = 0;
    for (const event of events) {
      const [left, right] = [x(event.startMs), x(actedUntilMs(event))];
      if (right <= left) continue;
      ctx.fillStyle = colour('event', '24')();
      ctx.fillRect(left, bbox.top, Math.max(right - left, px), bbox.height);
      const labelEnd = left + ctx.measureText(eventName(event)).width + 12 * px;
      if (left < labelledTo || labelEnd > right) continue;
      ctx.fillStyle = colour('event')();
      ctx.fillText(eventName(event), left + 6 * px, bbox.top + 6 * px);
      labelledTo = labelEnd;
    }
    ctx.fillStyle = colour('edge')();
    if (nowMs > fromMs && nowMs < toMs) ctx.fillRect(Math.round(x(nowMs)), bbox.top, px, bbox.height);
    ctx.restore();
  }

  /** The legend gives the values under the pointer. */
  #showReadout({ cursor }: uPlot): void {
    const { samples, fromMs, toMs, timeZone } = this.#scene;
    const sample = samples[cursor.idx ?? -1];
    for (const name of ['feeder', 'baseline', 'limit'] as const)
      setText(`at-${name}`, sample ? power(sample[`${name}Kw`]) : '');
    const idle =
      samples.length === 0 ? 'Nothing was recorded in this range' : timeSpan(fromMs, toMs, timeZone);
    setText('chart-note', sample ? dayAndTime(sample.timeMs, timeZone) : idle);
  }
}

/** Only the time in which an event ruled, or will, is shaded. */
function actedUntilMs({ status, startMs, endMs, cancelledMs = startMs }: FeederEvent): number {
  return status === 'cancelled' || status === 'unsupported' ? cancelledMs : endMs;
}
