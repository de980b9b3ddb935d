import { range } from 'd3-array';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../shared/random.js';
import { createCalendar } from './calendar.js';

it('returns what was filed, when it is full and its blocks are reused', () => {
  const [slots, capacity] = [7, 100];
  const moves = fc.array(fc.record({ slot: fc.nat(slots - 1), count: fc.nat(70) }), { size: 'medium' });
  fc.assert(
    fc.property(moves, (list) => {
      const calendar = createCalendar(slots, capacity, capacity + 1, seededRandom(1));
      const expected = Array.from({ length: slots }, () => []);
      let entry = 0;
      for (const { slot, count } of list) {
        if (expected.flat().length + count > capacity) {
          expect(calendar.count(slot)).toBe(expected[slot].length);
          const length = calendar.shuffleOut(slot, 1, 0);
          expect([...calendar.lists.slice(1, 1 + length).sort()]).toEqual(expected[slot].splice(0));
          continue;
        }
        for (let i = 0; i < count; i++) {
          calendar.file(slot, ++entry);
          expected[slot].push(entry);
        }
      }
    }),
  );
});

it('makes every order equally likely, whichever slot an entry came from', () => {
  const calendar = createCalendar(2, 4, 4, seededRandom(1));
  const orders = new Map();
  for (let round = 0; round < 24_000; round++) {
    for (const entry of range(4)) calendar.file(entry >> 1, entry);
    calendar.shuffleOut(1, 0, calendar.shuffleOut(0, 0, 0));
    const order = calendar.lists.join();
    orders.set(order, (orders.get(order) ?? 0) + 1);
  }
  expect(orders.size).toBe(24);
  for (const count of orders.values()) expect(Math.abs(count - 1000)).toBeLessThan(130);
});
