// The controller against scripted readings. simulator/control.test.ts closes the loop with real houses.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeBroadcast } from '../../shared/broadcast.js';
import { steers } from '../../shared/rates.js';
import { Controller } from './controller.js';
import { knownLoadKw } from './other-load.js';
import { taskAt } from './plan.js';

const SETTINGS = { periodS: 10, delayS: 4, devices: 1000, ratedKw: 5 };
const SHED = { id: 'shed', startS: 3600, endS: 5400, shed: 1 };

/** Steps from `fromS` to just before `toS`, and returns the last decision. */
function play(controller, fromS, toS, seen) {
  let decision;
  for (let timeS = fromS; timeS < toS; timeS += 10) {
    decision = controller.step({
      timeS,
      events: [SHED],
      ...(typeof seen === 'function' ? seen(timeS) : seen),
    });
  }
  return decision;
}

function midShed() {
  const controller = new Controller(SETTINGS);
  play(controller, 0, 3600, { feederKw: 2000 });
  play(controller, 3600, 5000, { feederKw: 0 });
  return controller;
}

describe('the baseline', () => {
  test('ignores its own event', () => {
    expect(play(midShed(), 5000, 7000, (t) => ({ feederKw: t < 5400 ? 0 : 2600 }))).toMatchObject({
      phase: 'recovery',
      baselineKw: expect.closeTo(2000, 0),
      limitKw: expect.closeTo(2600, 0),
    });
  });

  test('follows the weather through an event', () => {
    const controller = new Controller(SETTINGS);
    const outdoorC = (timeS) => 34 + timeS / 3600;
    play(controller, -14_400, 3600, (t) => ({ outdoorC: outdoorC(t), feederKw: 150 * (outdoorC(t) - 21) }));
    const { baselineKw } = play(controller, 3600, 5400, (t) => ({ outdoorC: outdoorC(t), feederKw: 0 }));
    expect(baselineKw / (150 * (35.5 - 21))).toBeCloseTo(1, 2);
  });

  test.each([3000, undefined])('leaves other load out of the cap when it is declared as %s', (otherKw) => {
    const controller = new Controller(SETTINGS);
    const reading = (t) => ({ otherKw, feederKw: t >= 3600 && t < 5400 ? 3000 : 5000 });
    expect(play(controller, 0, 5500, reading).limitKw).toBeCloseTo(3000 + 1.3 * 2000, -1);
  });
});

describe('a shed is never dropped at once', () => {
  const expectGentleRelease = ({ phase, command }) => {
    expect(phase).toBe('release');
    expect(steers(command)).toBe(false);
    expect(command.returnWindowS).toBeGreaterThan(3600);
  };

  test('when the meter goes silent; and it resumes with the meter', () => {
    const controller = midShed();
    expect(play(controller, 5000, 5020, { feederKw: undefined }).phase).toBe('shed');
    expectGentleRelease(play(controller, 5020, 5100, { feederKw: undefined }));
    expect(play(controller, 5100, 5110, { feederKw: 100 }).phase).toBe('shed');
  });

  test('when the operator releases the fleet; and it stays released', () => {
    const controller = midShed();
    controller.release();
    expectGentleRelease(play(controller, 5000, 6000, { feederKw: 2500, events: [] }));
  });

  test('when the operator turns to observing', () => {
    expectGentleRelease(play(midShed(), 5000, 5100, { feederKw: 0, steer: false }));
  });

  test('when its event is cancelled', () => {
    const { phase, command } = play(midShed(), 5000, 5010, { feederKw: 0, events: [] });
    expect(phase).toBe('recovery');
    expect(command.onRate).toBeLessThan(0.01);
  });

  test('when an aggregator starts that knows nothing of it', () => {
    expect(play(new Controller(SETTINGS), 0, 10, { feederKw: 0 }).command.returnWindowS).toBeGreaterThan(
      3600,
    );
  });
});

test('a snapshot carries a recovery through a restart', () => {
  const controller = midShed();
  const restarted = new Controller(SETTINGS, JSON.parse(JSON.stringify(controller.snapshot())));
  const [before, after] = [controller, restarted].map((each) => play(each, 5000, 5410, { feederKw: 0 }));
  expect(after).toMatchObject({ phase: 'recovery', eventId: 'shed', baselineKw: before.baselineKw });
  expect(after.command.onRate / before.command.onRate).toBeCloseTo(1, 1);
});

test('a meter stuck at zero is steered on as an outage for eight hours, and no longer', () => {
  const controller = new Controller(SETTINGS);
  play(controller, 0, 3600, { feederKw: 2000, events: [] });
  expect(play(controller, 3600, 30_000, { feederKw: 0, events: [] }).phase).toBe('outage');
  expect(steers(play(controller, 30_000, 33_000, { feederKw: 0, events: [] }).command)).toBe(false);
  expect(play(controller, 33_000, 50_000, { feederKw: 0, events: [] }).phase).toBe('idle');
});

test('a shed that nobody obeys is reported', () => {
  expect(play(new Controller(SETTINGS), 0, 4200, { feederKw: 2000 }).limitUnreachable).toBe(true);
  expect(play(midShed(), 5000, 5010, { feederKw: 0 }).limitUnreachable).toBe(false);
});

test('whatever it is told, it gives a command that can be broadcast', () => {
  const kw = fc.oneof(fc.constantFrom(0, 2000, 1e8, -1e5), fc.integer({ min: -100, max: 9000 }));
  const terms = fc.constantFrom(
    { shed: 1 },
    { shed: 0.5 },
    { capKw: 0 },
    { targetKw: [0, 1e8] },
    { target: 10, precoolMin: 9 },
  );
  const step = fc.record({
    gapS: fc.constantFrom(0, 1, 10, 10, 10, 50, 400, 1e6),
    feederKw: fc.option(kw, { nil: undefined }),
    otherKw: fc.option(kw, { nil: undefined, freq: 2 }),
    outdoorC: fc.option(fc.integer({ min: -40, max: 55 }), { nil: undefined }),
  });
  const settings = fc.record({
    periodS: fc.constantFrom(1, 10, 300),
    delayS: fc.constantFrom(0, 4, 600),
    devices: fc.constantFrom(1, 1000, 1e6),
    ratedKw: fc.constantFrom(0.1, 5),
  });
  fc.assert(
    fc.property(settings, terms, fc.array(step, { maxLength: 80, size: 'max' }), (given, asked, steps) => {
      const controller = new Controller(given);
      let timeS = 0;
      for (const { gapS, ...seen } of steps) {
        timeS += gapS;
        const events = [{ id: 'e', startS: 100, endS: 2000, ...asked }];
        const { command, lifetimeS, baselineKw = 0 } = controller.step({ timeS, events, ...seen });
        const header = { feeder: 'f', keyId: 0, sequence: 0, issuedAtMs: 0, lifetimeS };
        encodeBroadcast({ ...header, ...command }, () => new Uint8Array(64));
        expect(Number.isFinite(baselineKw)).toBe(true);
      }
    }),
    { numRuns: Number(process.env.LOADMIX_FUZZ_RUNS ?? 300) },
  );
});

test('the lowest priority number rules, then the latest start, and pre-cooling yields to both', () => {
  const events = [
    { id: 'utility', startS: 0, endS: 300, capKw: 1, priority: 5 },
    { id: 'early', startS: 100, endS: 250, shed: 1 },
    { id: 'late', startS: 150, endS: 200, target: 1 },
    { id: 'next', startS: 400, endS: 500, shed: 1, precoolMin: 5 },
  ];
  const ruling = [50, 120, 170, 220, 350, 500].map((timeS) => taskAt(events, timeS)?.phase);
  expect(ruling).toEqual(['cap', 'shed', 'target', 'shed', 'precool', undefined]);
});

test("a load profile runs on the feeder's clock, in summer and in winter", () => {
  const known = { constantKw: 1, profileKw: [0, 10, 20, 30] };
  expect(knownLoadKw(known, Date.UTC(2026, 6, 1, 17) / 1000, 'America/Chicago')).toBe(21);
  expect(knownLoadKw(known, Date.UTC(2026, 0, 2, 3) / 1000, 'America/Chicago')).toBe(16);
});
