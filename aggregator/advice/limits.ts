// The limits on s: the edge of stability, and the noise of a finite fleet.
import { directResponse, fullResponse, meanLag, startRate, type Loop, type Response } from './loop.js';

export interface Edge {
  /** The least s at which a disturbance grows. */
  readonly s: number;
  /** The period of the swing that then sets in. */
  readonly swingPeriod: number;
}

interface Point extends Response {
  readonly frequency: number;
}

/** Steps of this share of a response's width place the edge to within 1%. */
const STEP_SHARE = 0.15;

/**
 * The edge, and the s at which the fleet's own randomness moves the more sensitive rate by a factor of e (RMS).
 * Beyond that the rates flip between all and nothing. It is never above the edge, near which any noise is amplified.
 * The loop must have a delay or a period.
 */
export function limitsOf(loop: Loop, devices = Infinity): { edge: Edge; noise: number } {
  const points = scan(loop, fullResponse);
  const edge = edgeAmong(points, loop);
  const sensitivity = 1 / (2 * Math.min(loop.onFraction, 1 - loop.onFraction));
  let [low, high] = [0, edge.s];
  while (high - low > high / 1000) {
    const s = (low + high) / 2;
    if ((s * sensitivity) ** 2 * relayVariance(points, s) < devices) low = s;
    else high = s;
  }
  return { edge, noise: high };
}

/** Where the lag alone makes the law overshoot from one broadcast to the next, whatever the echoes do. */
export function fastEdge(loop: Loop): Edge {
  return edgeAmong(scan(loop, directResponse), loop);
}

function scan(loop: Loop, response: (loop: Loop, frequency: number) => Response): Point[] {
  // The gain falls with frequency, so once the lag has made a whole turn only a cycle's first echoes can matter.
  const last = Math.min(Math.PI / loop.period, 2 * Math.PI * (1 / meanLag(loop) + 2 * startRate(loop)));
  const at = (frequency: number) => ({ frequency, ...response(loop, frequency) });
  // As an angular frequency, the start rate is about a sixth of the cycle's own. No mode is slower than that.
  let point = at(Math.min(startRate(loop), last / 10));
  const points = [point];
  while (point.frequency < last) {
    point = at(Math.min(point.frequency + STEP_SHARE * point.width, last));
    points.push(point);
  }
  return points;
}

/**
 * Nyquist's criterion. The fleet is stable with s = 0, and stays so until s × gain reaches -1, so the edge lies
 * where the gain crosses the negative real axis furthest out.
 */
function edgeAmong(points: readonly Point[], { period }: Loop): Edge {
  let edge = { s: Infinity, swingPeriod: Infinity };
  points.slice(1).forEach(({ frequency, gain }, i) => {
    const before = points[i]!.gain;
    // A sampled loop's gain is real at the Nyquist frequency.
    const share = frequency === Math.PI / period ? 1 : before.im / (before.im - gain.im);
    const s = -1 / (before.re + share * (gain.re - before.re));
    if (share >= 0 && share <= 1 && s > 0 && s < edge.s) edge = { s, swingPeriod: (2 * Math.PI) / frequency };
  });
  return edge;
}

/** The variance of the on-fraction under the law, times the number of devices. */
function relayVariance(points: readonly Point[], s: number): number {
  const density = ({ noise, gain }: Point) => noise / ((1 + s * gain.re) ** 2 + (s * gain.im) ** 2);
  let integral = 0;
  for (let i = 1; i < points.length; i++) {
    const [from, to] = [points[i - 1]!, points[i]!];
    integral += ((density(from) + density(to)) / 2) * (to.frequency - from.frequency);
  }
  return integral / Math.PI;
}
