#!/usr/bin/env node
import { writeFile } from 'node:fs/promises';
import { text as readAll } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { ToolError } from './common/errors.js';
import { VERSION } from './server/package-version.js';
import { Toolkit, type ToolReply, TOOLS } from './tools/toolkit.js';

const USAGE = `Usage:
  did-mcp                    serve MCP over stdio
  did-mcp call TOOL ['JSON'] run one tool and print its structured result; - reads the JSON from stdin
  did-mcp call TOOL 'JSON' TOOL 'JSON' ...
                             run several and print the last; one with no result_id gets the latest

Options:
  --data-dir DIR  read files only within this folder; may be repeated
  --out FILE      with call: save the last tool's plot or report, else its result
  -h, --help
  -v, --version

Tools: ${TOOLS.map(({ name }) => name).join(', ')}
`;

const FLAGS = {
  'data-dir': { type: 'string', multiple: true },
  out: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;
const EXIT_TOOL_ERROR = 1;
const EXIT_USAGE = 2;

class UsageError extends Error {}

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

/** Ids end with the process, so a fit and what is done with it have to share one. */
async function callInTurn(toolkit: Toolkit, words: readonly string[], resultId?: unknown): Promise<ToolReply> {
  const [name, json = '{}', ...rest] = words;
  const args = await readArguments(json);
  const takesResult = TOOLS.some((tool) => tool.name === name && 'result_id' in tool.input.shape);
  const isObject = typeof args === 'object' && args !== null && !Array.isArray(args);
  const reply = await toolkit.reply(name, takesResult && isObject ? { result_id: resultId, ...args } : args);
  return rest.length ? callInTurn(toolkit, rest, reply.structured.result_id ?? resultId) : reply;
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

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const [command, ...words] = positionals;
  const createToolkit = (): Toolkit => new Toolkit({ dataDirs: values['data-dir'] });
  if (values.help || values.version) {
    process.stdout.write(values.help ? USAGE : `${VERSION}\n`);
  } else if (values.out !== undefined && command !== 'call') {
    throw new UsageError('--out goes with call');
  } else if (positionals.length === 0) {
    // The SDK is most of the start-up time, and `call` does without it.
    const { serveStdio } = await import('./server/stdio.js');
    await serveStdio(createToolkit(), process.stdin, process.stdout);
  } else if (command === 'call' && words.length > 0) {
    const reply = await callInTurn(createToolkit(), words);
    if (values.out !== undefined) await save(values.out, reply);
    process.stdout.write(`${JSON.stringify(reply.structured, null, 2)}\n`);
  } else {
    throw new UsageError(
      command === 'call' ? 'call takes a tool and its JSON arguments' : `there is no command "${command}"`,
    );
  }
}

// A reader that has gone, such as a closed client or `head`, is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await main();
} catch (error) {
  const isUsage =
    error instanceof UsageError || String((error as NodeJS.ErrnoException).code).startsWith('ERR_PARSE_ARGS');
  if (!isUsage && !(error instanceof ToolError)) throw error;
  process.stderr.write(isUsage ? `did-mcp: ${(error as Error).message}\n\n${USAGE}` : `${(error as Error).message}\n`);
  process.exitCode = isUsage ? EXIT_USAGE : EXIT_TOOL_ERROR;
}
