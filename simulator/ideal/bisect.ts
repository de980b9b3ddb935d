/**
 * The least number in (low, high] at which `holds` is true, to the last bit, if it is false at `low` and
 * changes once. Both must be positive: it halves the ratio, so that 1e-20 is found as exactly as 1e20.
 */
export function bisect(low: number, high: number, holds: (value: number) => boolean): number {
  for (;;) {
    const middle = high > 2 * low ? Math.sqrt(low) * Math.sqrt(high) : (low + high) / 2;
    if (middle <= low || middle >= high) return high;
    if (holds(middle)) high = middle;
    else low = middle;
  }
}
