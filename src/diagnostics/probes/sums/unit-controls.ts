/** How the never treated change across a date. It is the calculation of ../rows/controls.ts, in two rounds of sums. */
import { once } from '../../../common/once.js';
import { dot } from '../../../numerics/vectors.js';
import { UnitTable } from '../../../panel/remote/unit-table.js';
import type { Comparison } from '../comparison.js';
import { type ControlDates, controlDates } from '../control-dates.js';
import type { ControlChanges, Controls } from '../probed-study.js';
import type { Later } from './shared-pass.js';
import type { UnitStudy } from './unit-study.js';
import type { UnitTerms } from './unit-terms.js';

/** A unit's value, which is 0 unless `isKnown` is 1. */
interface Known {
  value: string;
  isKnown: string;
}

/** The regression of the controls' changes on their levels. */
interface Line {
  meanLevel: number;
  meanChange: number;
  slope: number;
}

/** `around` is the controls' mean level in the periods on both sides of the date. */
type Moments = Line & { count: number; around: number };

function meanBetween(terms: UnitTerms, from: number, to: number): Known {
  const periods = terms.periods.slice(from, to);
  const count = terms.total(terms.units.seen, periods);
  return { value: terms.ratio(terms.total(terms.units.outcome, periods), count), isKnown: terms.flag(`${count} > 0`) };
}

function changeAcross(terms: UnitTerms, date: number, window: number): Known & { level: string } {
  const before = meanBetween(terms, date - window, date);
  const after = meanBetween(terms, date, date + window);
  const isKnown = terms.units.define(`${before.isKnown} * ${after.isKnown}`);
  const ifKnown = (double: string): string => terms.units.define(`${isKnown} * (${double})`);
  const level = ifKnown(meanBetween(terms, 0, Infinity).value);
  return { isKnown, value: ifKnown(`${after.value} - ${before.value}`), level };
}

function changeOffLine(terms: UnitTerms, date: number, window: number, line: Line): Known {
  const { value, isKnown, level } = changeAcross(terms, date, window);
  const expected = `${terms.number(line.meanChange)} + ${terms.number(line.slope)} * (${level} - ${terms.number(line.meanLevel)})`;
  return { isKnown, value: terms.units.define(`${isKnown} * (${value} - (${expected}))`) };
}

function sumOverControls({ pass, timing }: UnitStudy, double: string): Later<number> {
  const byCohort = pass.sum(double);
  return () =>
    dot(
      byCohort(),
      timing.dose.map((dose) => Number(dose === 0)),
    );
}

/** The database sorts the units' values. The least has rank 0. */
export function valueAtRank(units: UnitTable, double: string, rank: number): number {
  const [[value]] = units.rows.table.session.rows(
    `${units.select({ ranked: double })} ORDER BY ranked LIMIT 1 OFFSET ${rank}`,
  );
  return Number(value);
}

/** The first round, for one date. */
function momentsAt(study: UnitStudy, date: number, window: number): Later<Moments> {
  const { value, isKnown, level } = changeAcross(study.terms, date, window);
  const around = meanBetween(study.terms, date - window, date + window);
  const doubles = [isKnown, level, value, `${level} * ${level}`, `${level} * ${value}`, around.value, around.isKnown];
  const sums = doubles.map((double) => sumOverControls(study, double));
  return once(() => {
    const [count, levels, changes, squares, products, aroundTotal, nAround] = sums.map((read) => read());
    const [meanLevel, meanChange] = [levels / count || 0, changes / count || 0];
    const variation = squares - meanLevel * levels;
    const slope = variation > 0 ? (products - meanLevel * changes) / variation : 0;
    return { count, meanLevel, meanChange, slope, around: study.panel.centre + aroundTotal / nAround };
  });
}

/** The second round, for one start. */
function changesAt(
  study: UnitStudy,
  date: number,
  { earlier, window }: ControlDates,
  moments: (date: number) => Moments,
): Later<ControlChanges> {
  const { terms, timing, refits } = study;
  const changeAt = (at: number): Known => changeOffLine(terms, at, window, moments(at));
  const spreadAt = (at: number): Later<number> => {
    const { value } = changeAt(at);
    const squares = sumOverControls(study, `${value} * ${value}`);
    return () => Math.sqrt(squares() / moments(at).count);
  };
  const hasNegative = study.nNegative().some((count, cohort) => count > 0 && timing.dose[cohort] === 0);
  const growths = earlier.map((at) => {
    const growth = moments(date).around / moments(at).around;
    return !hasNegative && Number.isFinite(growth) ? Math.max(1, growth) : 1;
  });

  const atStart = changeAt(date);
  const nEarlier = terms.total((at) => changeAt(at).isKnown, earlier);
  const moves = terms.total(
    (at) => `${terms.number(growths[earlier.indexOf(at)])} * abs(${changeAt(at).value})`,
    earlier,
  );
  const isPaired = terms.flag(`${atStart.isKnown} * ${nEarlier} > 0`);
  const excess = terms.units.define(`${isPaired} * (abs(${atStart.value}) - ${terms.ratio(moves, nEarlier)})`);
  const sums = [isPaired, excess, `${excess} * ${excess}`].map((double) => sumOverControls(study, double));
  const spread = spreadAt(date);
  const earlierSpreads = earlier.map(spreadAt);

  function estimatesByHalf(): number[] {
    const isControl = `${terms.byCohort(timing.dose)} = 0`;
    const known = terms.units.where(`${isControl} AND ${atStart.isKnown} > 0`);
    const median = valueAtRank(known, atStart.value, Math.ceil(moments(date).count / 2) - 1);
    const isRiser = terms.flag(`${atStart.isKnown} > 0 AND ${atStart.value} > ${terms.number(median)}`);
    return [1, 0].flatMap((keepsRisers) => refits.onUnits(`NOT (${isControl}) OR ${isRiser} = ${keepsRisers}`) ?? []);
  }

  return () => {
    const [count, total, squares] = sums.map((read) => read());
    const mean = total / count;
    return {
      date,
      spread: spread(),
      earlierSpreads: earlierSpreads.map((read, at) => growths[at] * read()),
      excess: { count, mean, spread: Math.sqrt(Math.max(0, squares / count - mean ** 2)) },
      estimatesByHalf,
    };
  };
}

/** It asks for its first round of sums at once, and for its second when the answer is called. */
export function controlsFromSums(study: UnitStudy, timed: Comparison): () => Controls {
  const size = sumOverControls(study, study.terms.number(1));
  const dates = controlDates(timed, study.rowCounts);
  const all = dates ? [...dates.starts, ...dates.earlier] : [];
  const moments = all.map((date) => momentsAt(study, date, dates?.window ?? 0));
  return () => {
    const atStarts =
      dates?.starts.map((date) => changesAt(study, date, dates, (at) => moments[all.indexOf(at)]())) ?? [];
    return { size: size(), dates, widest: () => atStarts.map((read) => read()).sort((a, b) => b.spread - a.spread)[0] };
  };
}
