import { expect, test } from 'vitest';
import { seededRandom } from './random.js';

test('a seed gives one stream, which is uniform', () => {
  const draws = Array.from({ length: 50_000 }, seededRandom(1, 2));
  expect(Array.from({ length: 10 }, seededRandom(1, 2))).toEqual(draws.slice(0, 10));
  for (let tenth = 0; tenth < 10; tenth++) {
    expect(draws.filter((draw) => Math.floor(10 * draw) === tenth).length / draws.length).toBeCloseTo(0.1, 2);
  }
});

test('neighbouring seeds do not start alike', () => {
  const firsts = Array.from({ length: 20_000 }, (_, seed) => seededRandom(seed)());
  const together = firsts.slice(1).filter((draw, i) => draw < 0.5 === firsts[i] < 0.5);
  expect(together.length / firsts.length).toBeCloseTo(0.5, 1);
  expect(seededRandom(1, 2)()).not.toBe(seededRandom(2, 1)());
});
