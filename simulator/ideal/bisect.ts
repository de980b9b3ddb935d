/**
 * The least number in (low, high] at which `holds` is true, if it is false at `low` and changes once; to the
 * last bit unless a tolerance is given. Both must be positive: it halves their ratio, so that 1e-20 is found as
 * exactly as 1e20.
 */
export function bisect(low: number, high: number, holds: (value: number) => boolean, tolerance = 0): number {
  for (;;) {
    const middle = high > 2 * low ? Math.sqrt(low) * Math.sqrt(high) : (low + high) / 2;
    if (middle <= low || middle >= high || high - low < tolerance) return high;
    if (holds(middle)) high = middle;
    else low = middle;
  }
}
