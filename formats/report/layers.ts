import type { Scale } from './axis.js';
import { svg, type Content } from './html.js';
import { COLOURS } from './palette.js';
import { thin } from './thin.js';

/** NaN leaves a gap. */
type Values = ArrayLike<number>;

interface Styled {
  /** The entry in the legend. Layers of one name share the first one's entry. */
  name?: string | undefined;
  /** By default `colourOf(name)`. */
  colour?: string | undefined;
}

interface Line extends Styled {
  kind: 'line';
  x: Values;
  y: Values;
  dashed?: boolean;
  width?: number;
}

interface Band extends Styled {
  kind: 'band';
  x: Values;
  low: Values;
  high: Values;
  opacity?: number;
}

export interface Point {
  x: number;
  y: number;
  /** Left out where it would cover another. */
  label?: string | undefined;
  /** Error bars, as their low and high ends. */
  xRange?: readonly [number, number] | undefined;
  yRange?: readonly [number, number] | undefined;
}

interface Points extends Styled {
  kind: 'points';
  points: readonly Point[];
  radius?: number;
  hollow?: boolean;
  opacity?: number;
}

/** Upright bars from zero, for an x axis with `categories`, or whose values are 1 apart. */
interface Bars extends Styled {
  kind: 'bars';
  bars: readonly { x: number; y: number; label?: string; colour?: string }[];
}

/** Shades a stretch of the x axis, such as an event. It does not widen the axis. */
interface Span extends Styled {
  kind: 'span';
  from: number;
  to: number;
  label?: string | undefined;
}

/** A dashed reference line across the plot, at `x` or at `y`. */
interface Rule extends Styled {
  kind: 'rule';
  x?: number;
  y?: number;
  label?: string | undefined;
}

export type Layer = Line | Band | Points | Bars | Span | Rule;

/** The plot area in pixels, from its top left corner. */
export interface Plot {
  x: Scale;
  y: Scale;
  width: number;
  height: number;
  /** Text beside a position, on the side that has room. */
  label(text: string | undefined, x: number, y: number, colour: string, centred?: boolean): void;
}

/** The values that the x and y axes must cover. */
export function extentOf(layer: Layer): [Values[], Values[]] {
  switch (layer.kind) {
    case 'line':
      return [[layer.x], [layer.y]];
    case 'band':
      return [[layer.x], [layer.low, layer.high]];
    case 'points':
      return [
        layer.points.map(({ x, xRange = [] }) => [x, ...xRange]),
        layer.points.map(({ y, yRange = [] }) => [y, ...yRange]),
      ];
    case 'bars':
      return [layer.bars.map(({ x }) => [x - 0.5, x + 0.5]), layer.bars.map(({ y }) => [0, 1.06 * y])];
    case 'span':
      return [[], []];
    case 'rule':
      return [[[layer.x ?? NaN]], [[layer.y ?? NaN]]];
  }
}

export function drawLayer(layer: Layer, colour: string, plot: Plot): Content {
  switch (layer.kind) {
    case 'line': {
      const runs = runsOf(plot, layer.x, layer.y).map(
        (run) => `M${trace(plot, run, layer.x, layer.y)}${run.length > 1 ? '' : 'h0'}`,
      );
      return stroke(runs.join(''), colour, layer.width ?? (layer.dashed ? 1.4 : 1.8), layer.dashed);
    }
    case 'band': {
      const { x, low, high, opacity = 0.18 } = layer;
      const runs = runsOf(plot, x, low, high).map(
        (run) => `M${trace(plot, run, x, high)} ${trace(plot, run.toReversed(), x, low)}Z`,
      );
      return svg`<path d="${runs.join('')}" fill="${colour}" opacity="${opacity}"/>`;
    }
    case 'points':
      return drawPoints(layer, colour, plot);
    case 'bars':
      return layer.bars.map((bar) => {
        const half = Math.min(0.32 * (plot.x(bar.x + 1) - plot.x(bar.x)), 32);
        const [x, top, foot] = [plot.x(bar.x), plot.y(bar.y), plot.y(0)];
        if (Number.isNaN(x + top)) return false;
        plot.label(bar.label, x, top, COLOURS.ink, true);
        const d = `M${px(x - half)},${px(Number.isNaN(foot) ? plot.height : foot)}V${px(top)}h${px(2 * half)}V${px(Number.isNaN(foot) ? plot.height : foot)}Z`;
        return svg`<path d="${d}" fill="${bar.colour ?? colour}"/>`;
      });
    case 'span': {
      const from = Math.max(layer.from === -Infinity ? 0 : plot.x(layer.from), 0);
      const to = Math.min(layer.to === Infinity ? plot.width : plot.x(layer.to), plot.width);
      if (!(to > from)) return false;
      plot.label(layer.label, (from + to) / 2, 20, COLOURS.grey, true);
      return svg`<rect x="${px(from)}" width="${px(to - from)}" height="${plot.height}" fill="${colour}" opacity="0.11"/>`;
    }
    case 'rule': {
      const [x, y] = [plot.x(layer.x ?? NaN), plot.y(layer.y ?? NaN)];
      if (Number.isNaN(x) && Number.isNaN(y)) return false;
      plot.label(layer.label, Number.isNaN(x) ? plot.width : x, Number.isNaN(x) ? y : 20, colour);
      return stroke(
        Number.isNaN(x) ? `M0,${px(y)}H${plot.width}` : `M${px(x)},0V${plot.height}`,
        colour,
        1.1,
        true,
      );
    }
  }
}

/** The layer's sign in the legend: 20 px wide, around the line y = 0. */
export function drawKey(layer: Layer, colour: string): Content {
  if (layer.kind === 'line' || layer.kind === 'rule')
    return stroke('M1,0h18', colour, 2, layer.kind === 'rule' || layer.dashed);
  if (layer.kind === 'points')
    return svg`<circle cx="10" r="3.5" fill="${layer.hollow ? '#fff' : colour}" stroke="${colour}" stroke-width="1.4"/>`;
  const opacity = layer.kind === 'bars' ? 1 : layer.kind === 'band' ? (layer.opacity ?? 0.18) + 0.05 : 0.16;
  return svg`<rect y="-6" width="20" height="12" rx="2" fill="${colour}" opacity="${opacity}"/>`;
}

/** Rounds to a tenth of a pixel. Renderers drop shapes with huge coordinates, so those are clamped. */
export function px(value: number): number {
  return Math.round(10 * Math.max(-1e5, Math.min(value, 1e5))) / 10;
}

function stroke(d: string, colour: string, width: number, dashed = false): Content {
  return svg`<path d="${d}" fill="none" stroke="${colour}" stroke-width="${width}"${dashed && svg` stroke-dasharray="5 4"`}/>`;
}

/** The thinned indices of each stretch without a gap. */
function runsOf(plot: Plot, x: Values, ...series: Values[]): number[][] {
  const runs: number[][] = [];
  const columnOf = (i: number) => Math.max(-1, Math.min(Math.floor(plot.x(x[i]!)), plot.width + 1));
  const isGap = (i: number) =>
    Number.isNaN(series.reduce((sum, y) => sum + plot.y(y[i] ?? NaN), plot.x(x[i]!)));
  for (let from = 0, i = 0; i <= x.length; i++) {
    if (i < x.length && !isGap(i)) continue;
    if (i > from) runs.push(thin(from, i, columnOf, ...series));
    from = i + 1;
  }
  return runs;
}

function trace(plot: Plot, indices: readonly number[], x: Values, y: Values): string {
  return indices.map((i) => `${px(plot.x(x[i]!))},${px(plot.y(y[i]!))}`).join(' ');
}

function drawPoints(
  { points, radius = 3.5, hollow, opacity = 1 }: Points,
  colour: string,
  plot: Plot,
): Content {
  let bars = '';
  const dots = points.map(({ xRange = [], yRange = [], ...point }) => {
    const [x, y] = [px(plot.x(point.x)), px(plot.y(point.y))];
    if (Number.isNaN(x + y)) return false;
    const [left = NaN, right = NaN] = xRange.map((value) => px(plot.x(value)));
    const [low = NaN, high = NaN] = yRange.map((value) => px(plot.y(value)));
    if (right > left) bars += `M${left},${y}H${right}m0,-3v6M${left},${y}m0,-3v6`;
    if (low > high) bars += `M${x},${low}V${high}m-3,0h6M${x},${low}m-3,0h6`;
    plot.label(point.label, x, y, COLOURS.ink);
    return svg`<circle cx="${x}" cy="${y}" r="${radius}"/>`;
  });
  const paint = hollow
    ? svg`fill="none" stroke="${colour}" stroke-width="1.4" stroke-opacity="${opacity}"`
    : svg`fill="${colour}" fill-opacity="${opacity}"`;
  return [bars && stroke(bars, colour, 1), svg`<g ${paint}>${dots}</g>`];
}
