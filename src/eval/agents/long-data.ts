import type { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { identifier, literal } from '../../data/sql/quoting.js';
import { callTool, type Handover } from './agent.js';
import { guessPanel } from './guessing/panel.js';

/** Loads the data, and guesses the roles if none are given. Where `*` in the outcome's name stands for the period, the columns are stacked, by the full guide's recipe. */
export async function loadLong(client: Client, handover: Handover, question: string): Promise<Handover> {
  const { data, columns } = handover;
  if (Object.keys(columns).length === 0) return guessPanel(client, handover, question);
  const loaded = await callTool(client, 'load_data', { data });
  if (!columns.outcome.includes('*')) return { data: loaded.dataset_id, columns };
  const [before, after] = columns.outcome.split('*').map((part) => part.replace(/[^\w\s]/g, '\\$&'));
  const pattern = literal(`^${before}(.+)${after}$`);
  const [outcome, time, name] = ['long_outcome', 'long_period', 'long_name'];
  const sql = `SELECT *, regexp_extract(${name}, ${pattern}, 1) AS ${identifier(time)} FROM data UNPIVOT INCLUDE NULLS (${outcome} FOR ${name} IN (COLUMNS(${pattern})))`;
  const long = await callTool(client, 'load_data', { data: loaded.dataset_id, sql });
  return { data: long.dataset_id, columns: { ...columns, outcome, time } };
}
