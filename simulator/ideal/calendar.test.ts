import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Calendar } from './calendar.js';

it('returns what was filed, when it is full and its blocks are reused', () => {
  const [slots, capacity] = [7, 100];
  const moves = fc.array(fc.record({ slot: fc.nat(slots - 1), count: fc.nat(70) }), { size: 'medium' });
  fc.assert(
    fc.property(moves, (list) => {
      const calendar = new Calendar(slots, capacity);
      const expected = Array.from({ length: slots }, () => []);
      let entry = 0;
      for (const { slot, count } of list) {
        if (expected.flat().length + count > capacity) {
          const emptied = new Int32Array(capacity + 1);
          const length = calendar.empty(slot, emptied, 1);
          expect([...emptied.subarray(1, length).sort()]).toEqual(expected[slot].splice(0));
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
