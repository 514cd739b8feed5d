import { expect, test } from 'vitest';
import { parseBigint, parseNumber } from './numbers.ts';

test.each([
  ['-0.50', -0.5],
  [' 1,5 ', 1.5],
  ['0,125', 0.125],
  ['1234,567', 1234.567],
  ['1.250', 1.25],
  ['−,5e3', -500],
  ['-0', 0],
])('%j is %d', (text, value) => expect(parseNumber(text)).toBe(value));

test.each(['1,250', '-12,000'])('%j is queried', (text) => expect(() => parseNumber(text)).toThrow('Do you mean'));

test.each(['', '-', '1 000', '1,234.5', '1.234,5', '1,2,3', '0x10', '12 V', 'Infinity', '1e999'])(
  '%j is refused',
  (text) => expect(() => parseNumber(text)).toThrow('number'),
);

test('a whole number keeps all its digits', () => {
  expect(parseBigint('+09007199254740993')).toBe('9007199254740993');
  expect(() => parseBigint('1,000')).toThrow('whole number');
});
