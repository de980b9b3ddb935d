import { describe, expect, it } from 'vitest';
import { ManualClock } from '../clock.js';
import { guard } from './guard.js';

/** Reads once a period, and returns each reading or the reason for its refusal. */
function meter(settings = {}, frequencyHz?: (i: number) => number) {
  const clock = new ManualClock(0);
  const warnings: string[] = [];
  let [terms, reads] = [[0], 0];
  const source = {
    readTerms: async () => terms,
    readFrequencyHz: frequencyHz && (async () => frequencyHz(reads++)),
    close: async () => {},
  };
  const readKw = guard(source, { unit: 'kW', ...settings }, clock, (text) => warnings.push(text));
  async function hold(value: number | number[], forS = 10, periodS = 10) {
    terms = [value].flat();
    let last;
    for (let s = 0; s < forS; s += periodS, clock.advance(1000 * periodS)) {
      last = await readKw().catch((error) => error.message);
    }
    return last;
  }
  return { hold, warnings, clock };
}

describe('a frozen meter', () => {
  it('is refused after five minutes of one value, and trusted again when it moves', async () => {
    const { hold } = meter({}, () => 60.01);
    expect(await hold(420, 300)).toBe(420);
    expect(await hold(420)).toMatch(/^frozen: .* 420 kW/);
    expect(await hold(420, 3600)).toMatch(/^frozen/);
    expect(await hold(421)).toBe(421);
  });

  it('is not a small fleet that sits at one power while the frequency moves', async () => {
    expect(await meter({}, (i) => 60 + (i % 7 === 0 ? 0.1 : 0)).hold(5.6, 7200)).toBe(5.6);
  });

  it('is not excused by a frequency register that fails now and then, or holds something else', async () => {
    expect(await meter({}, (i) => (i % 2 ? 60 : NaN)).hold(5.6, 400)).toMatch(/^frozen/);
    expect(await meter({}, (i) => 230 + i).hold(5.6, 400)).toMatch(/^frozen/);
  });

  it('is not an outage or a full shed, unless zero lasts half a day', async () => {
    const { hold } = meter();
    expect(await hold(0.004, 7200)).toBe(0.004);
    expect(await hold(0, 43_200, 60)).toBe(0);
    expect(await hold(0)).toMatch(/^frozen/);
  });

  it('is not declared on one repeat at a long period', async () => {
    expect(await meter().hold(420, 900, 300)).toBe(420);
  });

  it('is not declared because the time of day jumps', async () => {
    const { hold, clock } = meter();
    await hold(420, 100);
    clock.jump(3_600_000);
    expect(await hold(420)).toBe(420);
  });

  it('is not looked for when the check is switched off', async () => {
    const { hold } = meter({ frozenAfterS: 0 });
    expect([await hold(420, 3600), await hold(0, 90_000, 300)]).toEqual([420, 0]);
  });
});

describe('plausibility', () => {
  it('refuses what lies outside the limits, or overflows', async () => {
    const { hold } = meter({ minKw: 0, maxKw: 500 });
    expect(await hold(500)).toBe(500);
    expect(await hold(501)).toMatch(/^implausible: 501 kW is above maxKw/);
    expect(await hold(-1)).toMatch(/^implausible: .*invert/);
    expect(await meter().hold([1e308, 1e308])).toMatch(/^implausible/);
  });

  it('warns once of reversed clamps, and names the setting', async () => {
    const { hold, warnings } = meter({ unit: 'W' });
    expect(await hold([-900, -800, -700], 50)).toBe(-2.4);
    expect(warnings).toEqual([expect.stringMatching(/-2.4 kW.*set invert: true/)]);
  });

  it('takes export from a feeder that has imported, or is declared to export, without a word', async () => {
    const [seen, declared] = [meter(), meter({ minKw: -100 })];
    await seen.hold(30);
    expect([await seen.hold(-20), await declared.hold(-20)]).toEqual([-20, -20]);
    expect([...seen.warnings, ...declared.warnings]).toEqual([]);
  });

  it('does not invert zero into minus zero', async () => {
    expect(await meter({ invert: true }).hold(0)).toBe(0);
  });
});
