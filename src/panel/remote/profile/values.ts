/** The outcome and the doses of a remote table. Grouping by value counts distinct ones exactly, and can spill to disk. */
import { quote } from '../../../common/text.js';
import { cellAt } from '../../../data/table.js';
import { describeMoments, WHOLE_WITHIN } from '../../profile/outcome.js';
import { type Counts, outcomeValues, type ProfileReading } from '../../profile/profile.js';
import type { TreatmentFacts } from '../../profile/treatment.js';
import { namedRows } from '../columns.js';
import { digestedOf, numberSql, sumOver } from '../digest.js';
import type { Coding } from '../panel.js';
import { dialectFor } from '../relations.js';
import { selectNumbers } from '../tally.js';

/** What follows FROM for each finite value, as `amount`, and its rows, as `n`. */
function distinctValues(coding: Coding, value: string): string {
  const dialect = dialectFor(coding);
  // Adding 0 makes one value of 0 and -0.
  const amount = `${dialect.present(value)} + ${dialect.number(0)}`;
  const { select, prefix: q } = namedRows(coding.digest.remote, { value: amount }, [
    ...coding.placed,
    dialect.isFinite(value),
  ]);
  const grouped = dialect.subquery(select(`${q}value AS ${q}amount, count(*) AS ${q}n`, [`${q}value`]));
  return dialect.subquery(`SELECT ${q}amount AS amount, ${dialect.toDouble(`${q}n`)} AS n FROM ${grouped}`);
}

export function profileRemoteOutcome(coding: Coding, { rows, columns }: ProfileReading): Counts['outcome'] {
  const { digest } = coding;
  const dialect = dialectFor(coding);
  const values = outcomeValues(columns.outcome);
  const finite = rows.filter((group) => Number.isFinite(values[group]));
  const oddGroups = rows.filter((group) => Math.abs(values[group]) === Infinity);
  const [n, nOdd] = [finite, oddGroups].map((groups) => sumOver(groups, digest.rowCounts));
  const nMissing = sumOver(rows, digest.rowCounts) - n - nOdd;
  const odd = nOdd ? { nRows: nOdd, example: quote(cellAt(columns.outcome, oddGroups[0]) ?? '') } : undefined;
  if (n === 0) return { facts: describeMoments(undefined), nMissing, odd };

  const isSummed = digestedOf(digest, columns.outcome).reading === 'sort';
  const mean =
    sumOver(finite, isSummed ? digest.totals : digest.rowCounts.map((count, group) => count * values[group])) / n;
  const moments = [2, 3, 4].map((power) => `sum(n * power(amount - ${dialect.number(mean)}, ${power})) / sum(n)`);
  const offWhole = `max(abs(amount - floor(amount + ${dialect.number(0.5)})))`;
  const [[nDistinct, min, max, nZeros, farthest, ...central]] = selectNumbers(
    { coding },
    ['count(*)', 'min(amount)', 'max(amount)', dialect.sumIf('n', 'amount = 0'), offWhole, ...moments],
    distinctValues(coding, numberSql(digest, columns.outcome, values)),
  );
  const [average, m2, m3, m4] = min === max ? [min, 0, 0, 0] : [mean, ...central];
  const isIntegerValued = farthest <= WHOLE_WITHIN;
  return {
    facts: describeMoments({ n, min, max, average, m2, m3, m4, nZeros, nDistinct, isIntegerValued }),
    nMissing,
    odd,
  };
}

export function describeRemoteDose(coding: Coding): TreatmentFacts['treatment_dose'] {
  const dialect = dialectFor(coding);
  const dose = dialect.when('amount = 0', 'NULL', 'amount');
  const [[nDistinct, nZero, least, greatest, total, nDosed]] = selectNumbers(
    { coding },
    [
      'count(*)',
      dialect.countIf('amount = 0'),
      `min(${dose})`,
      `max(${dose})`,
      'sum(n * amount)',
      dialect.sumIf('n', 'amount <> 0'),
    ],
    distinctValues(coding, coding.treatment ?? dialect.number(0)),
  );
  return {
    n_distinct_doses: nDistinct,
    has_zero_dose: nZero > 0,
    dose_min: least,
    dose_max: greatest,
    dose_mean: total / nDosed,
  };
}
