import { expect, it } from 'vitest';
import { ManualClock } from '../clock.js';
import { Thermometer } from './thermometer.js';

it.each([
  ['a retained message', '20', true],
  ['an empty payload', '', false],
  ['"unavailable"', 'unavailable', false],
  ["a DS18B20's reset value", '85.0', false],
  ['Fahrenheit where Celsius is expected', '95', false],
])('%s is no outdoor temperature', (_, payload, retained) => {
  const clock = new ManualClock(0);
  const thermometer = new Thermometer({ topic: 'roof', unit: 'C', maxAgeS: 60 }, clock);
  thermometer.receive(Buffer.from('31.5'), false);
  clock.advance(50_000);
  thermometer.receive(Buffer.from(payload), retained);
  expect(thermometer.read()).toEqual({ outdoorC: 31.5 });
  clock.advance(50_000);
  expect(thermometer.read()).toEqual({ fault: expect.stringMatching(/^no outdoor temperature on roof/) });
});
