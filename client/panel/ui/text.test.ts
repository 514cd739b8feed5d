import { expect, test } from 'vitest';
import { formatNumber, humanise } from './text.ts';

test.each([
  ['beanCelsius', 'Bean celsius'],
  ['max_speed', 'Max speed'],
  ['PIDGain', 'PID gain'],
  ['outputDC', 'Output DC'],
  ['_', '_'],
])('the name %s reads as %s', (name, words) => expect(humanise(name)).toBe(words));

test.each([
  [0.1 + 0.2, '0.3'],
  [1 / 3, '0.333333'],
  [10_000_000.25, '10000000.25'],
  [1e7 / 3, '3333333.333'],
  [Number.MAX_SAFE_INTEGER, '9007199254740991'],
])('%d reads as %s', (value, text) => expect(formatNumber(value)).toBe(text));
