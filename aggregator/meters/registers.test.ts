import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeRegister, encodeRegister } from './registers.js';

const decode = (type, hex: string, order = 'high-first') =>
  decodeRegister(
    { table: 'input', address: 0, type },
    hex.split(' ').map((word) => parseInt(word, 16)),
    order,
  );

const orders = fc.constantFrom('high-first', 'low-first');
const types = fc.constantFrom('float32', 'float64', 'int16', 'uint16', 'int32', 'uint32', 'int64');

describe('registers', () => {
  it.each([
    ['int32', 'E848 0001', 'low-first', 125_000],
    ['int32', 'FFFF FFFF', 'high-first', -1],
    ['uint32', '8000 0000', 'high-first', 2 ** 31],
    ['int64', 'CF2C FFFF FFFF FFFF', 'low-first', -12_500],
    ['float64', '40C8 6A00 0000 0000', 'high-first', 12_500],
    ['float32', '0000 0000', 'high-first', 0],
  ])('%s %s %s is %d', (type, hex, order, value) => {
    expect(decode(type, hex, order)).toBe(value);
  });

  it.each([
    ['float32', 'FFC0 0000', 'high-first'],
    ['float32', '7F80 0000', 'high-first'],
    ['float32', '0000 4020', 'high-first'],
    ['int32', '7FFF FFFF', 'high-first'],
    ['int32', 'FFFF 7FFF', 'low-first'],
    ['int32', '0000 7FFF', 'low-first'],
    ['int16', '8000', 'high-first'],
    ['uint16', 'FFFF', 'high-first'],
  ])('%s %s %s is no reading, and not zero', (type, hex, order) => {
    expect(() => decode(type, hex, order)).toThrow(hex);
  });

  it('reads back what it encodes', () => {
    fc.assert(
      fc.property(types, orders, fc.nat(32_000), (type, order, value) => {
        const register = { table: 'input', address: 0, type, scale: 0.5 };
        expect(decodeRegister(register, encodeRegister(register, value / 2, order), order)).toBe(value / 2);
      }),
    );
  });
});
