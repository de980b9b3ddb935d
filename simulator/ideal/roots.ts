// Solves L(z) = 1 for L(z) = ± e^(z/2) × a ratio of polynomials with real zeros, which is the form of both
// spectral equations. There is no grid and no first guess: the argument principle counts the roots to the left
// of any vertical line in closed form, and bisection on that count meets them in order of their real parts.
import { sum } from 'd3-array';
import { bisect } from './bisect.js';
import { productOfLines, signChanges } from './polynomial.js';

export interface Complex {
  readonly re: number;
  readonly im: number;
}

/** L(z) = sign × e^(logGain + z/2) × Π(1 - z/zero) / Π(1 - z/pole), with more poles than zeros, none at 0. */
export interface Loop {
  readonly sign: number;
  readonly logGain: number;
  readonly zeros: readonly number[];
  readonly poles: readonly number[];
}

const TURN = 2 * Math.PI;
/** Below the real part of any root but z = 0, for every model within the limits. */
const LEAST_RE = 1e-40;

/** The first `count` roots with Re z > 0 in order of Re z; of each conjugate pair, the one with Im z > 0. */
export function slowestRoots(loop: Loop, count: number): Complex[] {
  const roots: Complex[] = [];
  let re = LEAST_RE;
  let passed = countLeftOf(loop, re);
  while (roots.length < count) {
    const passesAnother = (x: number) => countLeftOf(loop, x) > passed;
    let beyond = re + 1;
    while (!passesAnother(beyond)) beyond += 1;
    re = bisect(re, beyond, passesAnother);
    const total = countLeftOf(loop, re);
    const im = (total - passed) % 2 === 1 ? 0 : frequencyOn(verticalLine(loop, re));
    // Millions of harmonics up, neighbours' real parts agree to the last bit, and one can be met twice.
    const known = roots.some((root) => Math.hypot(root.re - re, root.im - im) < 1e-12 * im);
    if (!known) roots.push({ re, im });
    passed = total;
  }
  return roots;
}

/**
 * Roots less poles to the left of the line equal the turns that L makes about 1 along it, since L vanishes on
 * the rest of the contour. L can pass to the right of 1 only where |L| > 1, and does so once per turn of its
 * phase; so the phase at the ends of those stretches gives the count.
 */
function countLeftOf(loop: Loop, x: number): number {
  const line = verticalLine(loop, x);
  // |L| < 1 far up the line, so the last crossing ends a stretch, the one before begins it, and so on.
  const upperTurns = line.crossings.reduce((turns, y) => Math.floor(line.phase(y) / TURN) - turns, 0);
  const onRealAxis = line.crossings.length % 2 === 1 && line.phase(0) === 0 ? 1 : 0;
  return 2 * upperTurns + onRealAxis + loop.poles.filter((pole) => pole < line.x).length;
}

/** On a line through a root, the root is the crossing whose phase is a whole turn. */
function frequencyOn(line: VerticalLine): number {
  const miss = (y: number) => line.phase(y) - TURN * Math.round(line.phase(y) / TURN);
  const [y] = line.crossings.toSorted((a, b) => Math.abs(miss(a)) - Math.abs(miss(b)));
  if (y === undefined) return 0;
  // Where |L| hardly changes along the line the crossing is blurred, and a Newton step on log L sharpens it.
  const { re, im } = line.logSlope(y);
  return Math.abs(y - (miss(y) * re) / (re * re + im * im));
}

interface VerticalLine {
  readonly x: number;
  /** Every y > 0 at which |L(x + iy)| passes 1, ascending. */
  readonly crossings: readonly number[];
  /** The argument of L(x + iy), continuous in y, and 0 or π on the real axis. */
  phase(y: number): number;
  /** The derivative of log L at x + iy. */
  logSlope(y: number): Complex;
}

function verticalLine(loop: Loop, x: number): VerticalLine {
  const { zeros, poles } = loop;
  const corners = [...zeros, ...poles];
  if (corners.includes(x)) return verticalLine(loop, x * (1 + Number.EPSILON));
  const overFactors = (term: (corner: number) => number) => sum(zeros, term) - sum(poles, term);

  // With log1p and expm1, |L| - 1 keeps its digits when r tau is large and the roots hug the imaginary axis.
  const logFactor = (at: number) => (x / at < 0.5 ? Math.log1p(-x / at) : Math.log(Math.abs((at - x) / at)));
  const logSquare = x + 2 * (loop.logGain + overFactors(logFactor));
  // |L|² = 1 is a polynomial equation in y², of degree 3 at most.
  const growth = (ats: readonly number[]) => productOfLines(ats.map((at) => (at - x) ** -2));
  const above = growth(zeros);
  const excess = growth(poles).map((below, power) =>
    power === 0 ? Math.expm1(logSquare) : Math.exp(logSquare) * (above[power] ?? 0) - below,
  );
  const sign = corners.reduce((product, at) => (at > 0 && at < x ? -product : product), loop.sign);

  return {
    x,
    crossings: signChanges(excess).map(Math.sqrt),
    phase: (y) => (sign < 0 ? Math.PI : 0) + y / 2 + overFactors((at) => Math.atan(y / (x - at))),
    logSlope: (y) => ({
      re: 1 / 2 + overFactors((at) => (x - at) / ((x - at) ** 2 + y * y)),
      im: overFactors((at) => -y / ((x - at) ** 2 + y * y)),
    }),
  };
}
