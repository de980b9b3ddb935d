import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Agenda, GROUP_HOMES } from './agenda.js';

const HOMES = 2 * GROUP_HOMES;

function upBy(agenda: Agenda, toS: number) {
  const groups = new Int32Array(2);
  agenda.findUp(toS, groups);
  return (i) => ((groups[Math.floor(i / GROUP_HOMES)] >> (i % GROUP_HOMES)) & 1) === 1;
}

const times = (max: number) => fc.array(fc.nat(max), { minLength: HOMES, maxLength: HOMES });

test('a home is up from its second on, and at most one second before', () => {
  fc.assert(
    fc.property(times(30), fc.nat(30), (timesS, toS) => {
      const agenda = new Agenda(2);
      timesS.forEach((timeS, i) => agenda.set(i, timeS));
      const isUp = upBy(agenda, toS);
      timesS.forEach((timeS, i) => timeS === toS + 1 || expect(isUp(i)).toBe(timeS <= toS));
    }),
  );
});

test('no home is late, though times outgrow 15 bits or begin again', () => {
  fc.assert(
    fc.property(fc.nat(100_000), times(100_000), fc.nat(100_000), (beforeS, timesS, toS) => {
      const agenda = new Agenda(2);
      upBy(agenda, beforeS);
      timesS.forEach((timeS, i) => agenda.set(i, timeS));
      const isUp = upBy(agenda, toS);
      expect(timesS.filter((timeS, i) => timeS <= toS && !isUp(i))).toEqual([]);
    }),
  );
});
