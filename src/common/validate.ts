import { z } from 'zod';
import { ToolError } from './errors.js';
import { suggestName } from './nearest.js';
import { clip, quote, quoteSome } from './text.js';

/** Years and ids are labels too, and a caller will send them as numbers. */
export const textOrNumber = z.preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string());

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function valueAt(root: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], root);
}

/** Some clients send null for every field that they leave out. An unknown name stays, to be refused. */
function withoutNulls(input: unknown, known: readonly string[]): unknown {
  if (!isRecord(input) || !known.some((name) => input[name] === null)) return input;
  return Object.fromEntries(Object.entries(input).filter(([name, value]) => value !== null || !known.includes(name)));
}

/**
 * Checks a tool's arguments, or an estimator's or a check's options, and fills in the defaults.
 * `owner` is the tool, estimator or check, for the message.
 */
export function parseFields<Schema extends z.ZodObject>(
  schema: Schema,
  input: unknown,
  noun: 'argument' | 'option' | 'field' | 'setting',
  owner: string,
): z.output<Schema> {
  const known = Object.keys(schema.shape);
  const given = withoutNulls(input ?? {}, known);
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;

  // A misspelt name also makes the right one missing; the misspelling is the cause.
  const { issues } = parsed.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'unrecognized_keys') {
    const remedy = known.length ? suggestName(issue.keys[0], known) : `It takes no ${noun}s.`;
    throw new ToolError('invalid_argument', `${owner} has no ${noun} ${quoteSome(issue.keys)}`, remedy);
  }
  if (issue.path.length === 0) {
    throw new ToolError('invalid_argument', `the ${noun}s of ${owner} are not an object`, 'Pass a JSON object.');
  }

  const name = issue.path.join('.');
  const value = valueAt(given, issue.path);
  const description = z.globalRegistry.get(schema.shape[String(issue.path[0])] as z.ZodType)?.description;
  const meaning = description ? ` ${String(issue.path[0])}: ${description}` : '';
  if (value === undefined) {
    throw new ToolError('invalid_argument', `${owner} needs the ${noun} ${quote(name)}`, `Add it.${meaning}`);
  }
  const cause = `the ${noun} ${quote(name)} of ${owner} cannot be ${clip(JSON.stringify(value))}`;
  if (issue.code === 'invalid_value' && typeof value === 'string') {
    throw new ToolError('invalid_argument', cause, suggestName(value, issue.values.map(String)));
  }
  throw new ToolError('invalid_argument', `${cause} (${issue.message})`, `Correct it.${meaning}`);
}
