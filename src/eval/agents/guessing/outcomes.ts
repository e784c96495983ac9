/** Turns the file of outcomes into rows of `unit`, `period` and `outcome`, whether it is long, wide or a log of events. */
import { identifier, literal } from '../../../data/sql/quoting.js';
import {
  type Column,
  holdsPeriods,
  isBinary,
  isNamedForPeriod,
  isNumeric,
  isTimestamp,
  isWeight,
  isYear,
  type Loaded,
  mostMentioned,
} from './columns.js';

export interface Outcomes {
  /** A query over `data`. Its columns are `unit`, `period`, `outcome`, and one for each of `others`. */
  sql: string;
  /** One series has none. */
  unit?: Column;
  /** The columns that have no role yet. */
  others: Column[];
  /** Periods are years, as numbers. */
  isYearly: boolean;
  /** The outcome counts a log's rows, so a day with no row is a zero. */
  isCounted: boolean;
}

const MIN_WIDE_PERIODS = 3;

const sqlOf = ({ name }: Column): string => `data.${identifier(name)}`;

function needed(column: Column | undefined, role: string): Column {
  if (!column) throw new Error(`no column looks like the ${role}`);
  return column;
}

function select(roles: Record<string, string>, others: readonly Column[]): string {
  const named = Object.entries(roles).map(([role, value]) => `${value} AS ${role}`);
  return `SELECT ${[...named, ...others.map((column, index) => `${sqlOf(column)} AS other_${index}`)].join(', ')}`;
}

/** How a query over `Outcomes.sql` names one of `others`. */
export const otherName = ({ others }: Outcomes, column: Column): string => `other_${others.indexOf(column)}`;

/** A cell that is no number, such as <11, becomes missing, and a row of totals is left out. */
function stacked({ columns }: Loaded): Outcomes {
  const [unit, ...others] = columns.filter((column) => !isNamedForPeriod(column));
  const pattern = literal('(?:19|20)[0-9]{2}');
  const kept = [needed(unit, 'unit'), ...others].map(({ name }) => identifier(name)).join(', ');
  const cells = `(SELECT ${kept}, COLUMNS(${pattern})::VARCHAR FROM data) UNPIVOT (cell FOR heading IN (COLUMNS(${pattern})))`;
  const roles = {
    unit: sqlOf(unit),
    period: `regexp_extract(heading, ${pattern})::INT`,
    outcome: `TRY_CAST(replace(cell, ',', '') AS DOUBLE)`,
  };
  const sql = `${select(roles, others)} FROM (SELECT * FROM ${cells}) data WHERE ${sqlOf(unit)}::VARCHAR NOT ILIKE 'total%'`;
  return { sql, unit, others, isYearly: true, isCounted: false };
}

/** Each row is an event, and the outcome is their number in a day. */
function counted(time: Column, unit: Column, rest: readonly Column[]): Outcomes {
  const others = rest.filter((column) => isBinary(column) || holdsPeriods(column));
  const roles = { unit: sqlOf(unit), period: `${sqlOf(time)}::DATE`, outcome: 'count(*)' };
  return { sql: `${select(roles, others)} FROM data GROUP BY ALL`, unit, others, isYearly: false, isCounted: true };
}

export function outcomesOf(loaded: Loaded, question: string): Outcomes {
  const { columns, n_rows } = loaded;
  if (columns.filter(isNamedForPeriod).length >= MIN_WIDE_PERIODS) return stacked(loaded);
  const complete = columns.filter(({ n_missing }) => n_missing === 0);
  const time = needed(
    complete
      .filter(holdsPeriods)
      .sort((a, b) => b.n_distinct - a.n_distinct)
      .at(0),
    'period',
  );
  const month = isYear(time) ? complete.find(({ name, max }) => /month/i.test(name) && max === 12) : undefined;
  // The unit is the first column of names or whole numbers whose values come back.
  const isSeries = !month && time.n_distinct === n_rows && !isTimestamp(time);
  const unit = complete.find(
    (column) =>
      !isSeries &&
      ![time, month].includes(column) &&
      ['text', 'integer'].includes(column.type) &&
      2 * column.n_distinct <= n_rows,
  );
  const rest = columns.filter((column) => ![time, month, unit].includes(column));
  if (isTimestamp(time)) return counted(time, needed(unit, 'unit'), rest);

  const measures = rest.filter(
    (column) => (isNumeric(column) || isBinary(column)) && !isWeight(column) && !holdsPeriods(column),
  );
  // A yes/no column is more often the treatment, so it is the outcome only if nothing else can be.
  const amounts = measures.filter((column) => !isBinary(column));
  const outcome = needed(mostMentioned(amounts.length > 0 ? amounts : measures, question), 'outcome');
  const others = rest.filter((column) => column !== outcome);
  const roles = {
    unit: unit ? sqlOf(unit) : '1',
    period: month ? `make_date(${sqlOf(time)}::INT, ${sqlOf(month)}::INT, 1)` : sqlOf(time),
    outcome: sqlOf(outcome),
  };
  return {
    sql: `${select(roles, others)} FROM data`,
    unit,
    others,
    isYearly: isYear(time) && !month,
    isCounted: false,
  };
}
