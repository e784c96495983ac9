// Expected values are from R 4.2.2.
import { expect, test } from 'vitest';
import {
  chiSquareCriticalValue,
  chiSquareTail,
  criticalValue,
  fTail,
  noncentralChiSquareTail,
  twoSidedPValue,
} from '../../src/numerics/distributions.js';

test.each([
  ['2 * pnorm(-0.001)', twoSidedPValue(0.001, null), 0.9992021155721779],
  ['2 * pnorm(-1.96)', twoSidedPValue(1.96, null), 0.049995790296440856],
  ['2 * pnorm(-8)', twoSidedPValue(-8, null), 1.244192114854357e-15],
  ['2 * pnorm(-30)', twoSidedPValue(30, null), 9.813427854296374e-198],
  ['2 * pt(-12.7, 1)', twoSidedPValue(12.7, 1), 0.05002432768934415],
  ['2 * pt(-2, 2.5)', twoSidedPValue(2, 2.5), 0.15739149575796593],
  ['2 * pt(-0.001, 1e6)', twoSidedPValue(0.001, 1e6), 0.9992021157716491],
  ['2 * pt(-9, 49)', twoSidedPValue(9, 49), 5.895688335837753e-12],
  ['2 * pt(-5, 1e7)', twoSidedPValue(5, 1e7), 5.733128075008543e-7],
  ['2 * pt(-2, 1e9)', twoSidedPValue(2, 1e9), 0.04550026416631333],
  ['qt(0.975, 1)', criticalValue(0.05, 1), 12.706204736174694],
  ['qt(0.995, 3)', criticalValue(0.01, 3), 5.840909309733354],
  ['qt(0.975, 49)', criticalValue(0.05, 49), 2.0095752371292397],
  ['qt(1 - 5e-9, 10)', criticalValue(1e-8, 10), 17.07642896172879],
  ['qt(0.975, 1e7)', criticalValue(0.05, 1e7), 1.959964221767205],
  ['qnorm(0.975)', criticalValue(0.05, null), 1.9599639845400536],
  ['pchisq(0.5, 1, lower = F)', chiSquareTail(0.5, 1), 0.4795001221869535],
  ['pchisq(7.8, 3, lower = F)', chiSquareTail(7.8, 3), 0.05033109785985337],
  ['pchisq(300, 10, lower = F)', chiSquareTail(300, 10), 1.554674754380318e-58],
  ['pchisq(1100, 1000, lower = F)', chiSquareTail(1100, 1000), 0.014614408126295201],
  ['pf(1.9, 4, 79, lower = F)', fTail(1.9, 4, 79), 0.11865388010912239],
  ['pf(20, 4, 11, lower = F)', fTail(20, 4, 11), 5.235826409560002e-5],
  ['pf(1.1, 200, 1e6, lower = F)', fTail(1.1, 200, 1e6), 0.1583060997725066],
  ['qchisq(0.95, 1)', chiSquareCriticalValue(0.05, 1), 3.841458820694124],
  ['qchisq(0.95, 40)', chiSquareCriticalValue(0.05, 40), 55.75847927888703],
  ['pchisq(7.8, 3, 2.5, lower = F)', noncentralChiSquareTail(7.8, 3, 2.5), 0.23389242850613146],
  ['pchisq(3.84, 1, 30, lower = F)', noncentralChiSquareTail(3.84, 1, 30), 0.9997822935941011],
  ['pchisq(60, 40, 70, lower = F)', noncentralChiSquareTail(60, 40, 70), 0.9988238808104509],
])('%s', (_, actual, expected) => {
  expect(Math.abs(actual / expected - 1)).toBeLessThan(1e-7);
});

test('the ends of the range are numbers', () => {
  expect([
    twoSidedPValue(0, null),
    twoSidedPValue(0, 5),
    twoSidedPValue(Infinity, 5),
    twoSidedPValue(1e200, null),
  ]).toEqual([1, 1, 0, 0]);
  expect(twoSidedPValue(criticalValue(1e-30, null), null) / 1e-30).toBeCloseTo(1, 9);
});
