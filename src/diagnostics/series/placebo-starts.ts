/** Does the same forecast find an effect at earlier dates, when nothing began? */
import { effectInUnits } from '../../common/finding.js';
import { counted, formatNumber, formatPValue, quote } from '../../common/text.js';
import { LEAST_DF } from '../../estimators/interrupted-series/regressors.js';
import { partOf } from '../../estimators/interrupted-series/series.js';
import { defineCheck, notApplicable } from '../check.js';
import {
  adjustedForLooks,
  DECIDES,
  forecastOf,
  mostStriking,
  OBJECTS,
  SERIES_PROBE,
  studiedSeries,
  testContrast,
} from './probe.js';

const MOST_STARTS = 4;

/** Starts that leave `least` periods to learn from, each followed by as many untreated periods as the real one, if there are. */
function placeboPlan(nPre: number, nPost: number, least: number): { starts: number[]; length: number } {
  const room = nPre - least;
  if (room < 2) return { starts: [], length: 0 };
  const length = Math.min(nPost, Math.ceil(room / 2));
  const starts = Array.from(
    { length: MOST_STARTS },
    (_, index) => least + Math.round((index * (room - length)) / (MOST_STARTS - 1)),
  );
  return { starts: [...new Set(starts)], length };
}

export const placeboStarts = defineCheck({
  ...SERIES_PROBE,
  name: 'placebo_starts',
  code: 'effect_at_placebo_start',
  title: 'Made-up start dates',
  assumption: 'stable_pattern',
  question: 'Does the same forecast find an effect at earlier dates, when nothing began?',
  needs: 'An interrupted time series, with two more periods before the start than its forecast needs.',
  verdicts: `It pretends up to ${MOST_STARTS} starts in the later half of the earlier periods. \`warn\` if one finds over half the estimate's size, at an adjusted p-value under ${OBJECTS}; \`fail\` if it finds all of it, under ${DECIDES}.`,
  returns:
    '`placebos` (each `start`, `estimate`, `se` and `p_value`), `n_periods` (that each averages over), and `p_value`, the least times their number.',
  run(evidence) {
    const { series, model } = studiedSeries(evidence);
    const { design, inference, tables } = evidence.result;
    const nColumns = design.nPre - (inference.df ?? 0);
    const least = Math.max(nColumns + LEAST_DF, Math.ceil(design.nPre / 2), Math.ceil(model.season));
    const { starts, length } = placeboPlan(design.nPre, design.nPost, least);
    const placebos = starts.flatMap((start) => {
      const forecast = forecastOf(partOf(series, 0, start, start + length), model);
      return forecast ? [{ start: series.labels[start], ...testContrast(forecast, forecast.meanOver()) }] : [];
    });
    if (placebos.length === 0)
      return notApplicable('There are too few periods before the start to pretend an earlier one.');

    const size = Math.abs(tables.overall.estimate ?? 0);
    const large = placebos.filter(({ estimate }) => Math.abs(estimate) > size / 2);
    const pValueOf = ({ p_value }: { p_value: number }): number => adjustedForLooks(p_value, placebos.length);
    const details = { placebos, n_periods: length, p_value: pValueOf(mostStriking(placebos)) };
    const worst = large.length ? mostStriking(large) : undefined;
    if (!worst || pValueOf(worst) >= OBJECTS) {
      const largest = Math.max(...placebos.map(({ estimate }) => Math.abs(estimate)));
      const tried = counted(placebos.length, 'made-up earlier start');
      return {
        status: 'pass',
        summary: `At ${tried}, no gap is both beyond chance and over half the estimate. The largest is ${formatNumber(largest, 3)} in size.`,
        reader: `At ${tried}, the same method finds no clear effect of a size that would matter here. The largest gap is ${effectInUnits(largest)}.`,
        details,
      };
    }
    return {
      status: pValueOf(worst) < DECIDES && Math.abs(worst.estimate) >= size ? 'fail' : 'warn',
      summary: `A made-up start in ${quote(worst.start)} gives ${formatNumber(worst.estimate, 3)} (adjusted p ${formatPValue(pValueOf(worst))}), so the series leaves its forecast without any treatment.`,
      reader: `The same method finds an effect of ${effectInUnits(worst.estimate)} from ${quote(worst.start)}, when nothing had begun. The outcome can leave its forecast by that much without the treatment.`,
      details,
    };
  },
});
