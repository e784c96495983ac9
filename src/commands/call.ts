import { writeFile } from 'node:fs/promises';
import { text as readAll } from 'node:stream/consumers';
import type { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { Engine } from '../tools/engine.js';
import type { ToolReply } from '../tools/job.js';
import { TOOLS } from '../tools/table.js';
import { Toolkit } from '../tools/toolkit.js';
import { type CommandLine, UsageError } from './flags.js';

async function readArguments(source: string): Promise<unknown> {
  try {
    return JSON.parse(source === '-' ? await readAll(process.stdin) : source);
  } catch (error) {
    throw new ToolError(
      'invalid_argument',
      `the arguments are not JSON (${(error as Error).message})`,
      'Pass one JSON object, in single quotes.',
    );
  }
}

/** The ids that the calls so far have given. */
interface Latest {
  dataset_id?: unknown;
  result_id?: unknown;
}

/** A call that names no data gets the latest result if its tool takes one, or the latest dataset if its tool needs one. */
function withLatest(name: string, args: unknown, { dataset_id, result_id }: Latest): unknown {
  const fields: Partial<Record<string, z.ZodType>> = TOOLS.find((tool) => tool.name === name)?.input.shape ?? {};
  const isObject = typeof args === 'object' && args !== null && !Array.isArray(args);
  if (!isObject || 'data' in args) return args;
  if (fields.result_id) return { result_id, ...args };
  const needsData = fields.data?.safeParse(undefined).success === false;
  return needsData ? { data: dataset_id, ...args } : args;
}

/** Without a store ids end with the process, so a fit and what is done with it have to share one. */
async function callInTurn(toolkit: Toolkit, words: readonly string[], latest: Latest = {}): Promise<ToolReply> {
  const [name, json = '{}', ...rest] = words;
  const reply = await toolkit.reply(name, withLatest(name, await readArguments(json), latest));
  const { dataset_id = latest.dataset_id, result_id = latest.result_id } = reply.structured;
  return rest.length ? callInTurn(toolkit, rest, { dataset_id, result_id }) : reply;
}

async function save(path: string, { attachment, structured }: ToolReply): Promise<void> {
  const text = typeof structured.text === 'string' ? structured.text : `${JSON.stringify(structured, null, 2)}\n`;
  try {
    await writeFile(path, attachment?.bytes ?? text);
  } catch (error) {
    throw new ToolError(
      'invalid_argument',
      `--out cannot be written (${(error as Error).message})`,
      'Name a file in a folder that exists.',
    );
  }
}

export async function run(line: CommandLine): Promise<void> {
  const [, ...words] = line.words;
  if (words.length === 0) throw new UsageError('call takes a tool and its JSON arguments');
  const engine = new Engine(line.engineSettings());
  await engine.swept;
  const [reply, out] = [await callInTurn(new Toolkit(engine), words), line.text('out')];
  if (out !== undefined) await save(out, reply);
  process.stdout.write(`${JSON.stringify(reply.structured, null, 2)}\n`);
}
