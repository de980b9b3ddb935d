import type { Complex } from './roots.js';

/** Rates span many powers of ten, so they are written by significant digits. */
export function formatFigure(value: number | null | undefined, digits = 3): string {
  if (value === null || value === undefined) return '-';
  const rounded = Number(value.toPrecision(digits));
  if (value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e10)) return rounded.toExponential();
  return Math.abs(rounded) >= 10 ** digits ? String(rounded) : value.toPrecision(digits);
}

export function formatPercent(share: number): string {
  return `${formatFigure(100 * share, share < 0.1 ? 2 : 3)}%`;
}

export function formatRoot({ re, im }: Complex, digits = 6): string {
  return im === 0 ? formatFigure(re, digits) : `${formatFigure(re, digits)} ± ${formatFigure(im, digits)}i`;
}
