/** Finds who was treated and when, and makes the panel. */
import type { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { identifier, literal } from '../../../data/sql/quoting.js';
import { callTool, type Handover } from '../agent.js';
import { type Column, holdsPeriods, isBinary, isWeight, type Loaded, mostMentioned } from './columns.js';
import { otherName, type Outcomes, outcomesOf } from './outcomes.js';
import { dateIn } from './question.js';

interface Assignment {
  role: 'treatment' | 'first_treat';
  /** In SQL, over the outcomes as `data` and the list as `list`. */
  value: string;
  join?: string;
}

/** Keys with digits are compared by their number, so that 7 meets S-007, and others without case or outer spaces. */
const keyOf = (column: string): string =>
  `coalesce(TRY_CAST(regexp_extract(${column}::VARCHAR, '[0-9]+') AS BIGINT)::VARCHAR, lower(trim(${column}::VARCHAR)))`;

/** The list's key is the column that is named most like the unit, and its start the dated one that the question mentions most. */
function fromList({ columns }: Loaded, unit: Column, question: string, sinceAsked?: string): Assignment {
  const start = mostMentioned(columns.filter(holdsPeriods), question);
  const key = mostMentioned(
    columns.filter((column) => column !== start),
    unit.name,
  );
  if (!key) throw new Error('no column of the list looks like the unit');
  const listed = `list.${identifier(key.name)}`;
  const join = `LEFT JOIN list ON ${keyOf('data.unit')} = ${keyOf(listed)}`;
  if (start) return { role: 'first_treat', value: `list.${identifier(start.name)}`, join };
  if (!sinceAsked) throw new Error('neither the list nor the question has a start');
  return { role: 'treatment', value: `${listed} IS NOT NULL AND ${sinceAsked}`, join };
}

/** The first of these that exists: a list of units, a column of starts, a yes/no column, or the question's own words. */
function assignmentOf(outcomes: Outcomes, list: Loaded | undefined, question: string): Assignment {
  const { unit, others, isYearly } = outcomes;
  const date = dateIn(question);
  const sinceAsked =
    date && (isYearly ? `data.period >= ${date.slice(0, 4)}` : `data.period::DATE >= ${literal(date)}`);
  if (list && unit) return fromList(list, unit, question, sinceAsked);
  const start = mostMentioned(others.filter(holdsPeriods), question);
  if (start) return { role: 'first_treat', value: otherName(outcomes, start) };
  const flag = mostMentioned(others.filter(isBinary), question);
  if (flag) {
    const value = `${otherName(outcomes, flag)}::BOOLEAN`;
    // A flag that never changes within a unit marks the group, and the question gives the start.
    const isGroup = `bool_and(${value}) OVER (PARTITION BY unit)`;
    return { role: 'treatment', value: sinceAsked ? `${value} AND (NOT ${isGroup} OR ${sinceAsked})` : value };
  }
  if (!sinceAsked) throw new Error('neither the files nor the question have a start');
  const isNamed = `regexp_matches(${literal(question)}, '\\b' || regexp_escape(unit::VARCHAR) || '\\b')`;
  return { role: 'treatment', value: unit ? `${isNamed} AND ${sinceAsked}` : sinceAsked };
}

/** The file with the most rows has the outcomes, and the next is the list of the treated. */
export async function guessPanel(
  client: Client,
  { data, files = [{ name: data, data }] }: Handover,
  prompt: string,
): Promise<Handover> {
  // What follows the owner's words is the harness's, and says nothing of the study.
  const [question] = prompt.split(/\n\n(?=Pass )/);
  const loaded: Loaded[] = [];
  for (const file of files) loaded.push(await callTool(client, 'load_data', { data: file.data }));
  const [main, ...lists] = loaded.sort((a, b) => b.n_rows - a.n_rows);
  const list = lists.at(0);
  const outcomes = outcomesOf(main, question);
  const long = await callTool(client, 'load_data', {
    data: main.dataset_id,
    sql: outcomes.sql,
    complete: outcomes.isCounted ? { unit: 'unit', time: 'period', zero: ['outcome'] } : undefined,
  });
  const { role, value, join = '' } = assignmentOf(outcomes, list, question);
  const panel = await callTool(client, 'load_data', {
    data: long.dataset_id,
    tables: join ? [{ name: 'list', data: list?.dataset_id }] : undefined,
    sql: `SELECT data.*, ${value} AS ${role} FROM data ${join}`,
  });
  const weights = outcomes.others.find(isWeight);
  const [units, periods] = panel.columns;
  // With several rows for a unit and period, the rows are samples from the unit.
  const unitRole = panel.n_rows >= 2 * units.n_distinct * periods.n_distinct ? 'cluster' : 'unit';
  return {
    data: panel.dataset_id,
    columns: {
      outcome: 'outcome',
      time: 'period',
      [role]: role,
      ...(outcomes.unit && { [unitRole]: 'unit' }),
      ...(weights && { weights: otherName(outcomes, weights) }),
    },
  };
}
