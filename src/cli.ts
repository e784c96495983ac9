#!/usr/bin/env node
import { text as readAll } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { ToolError } from './common/errors.js';
import { VERSION } from './server/package-version.js';
import { Toolkit, TOOLS } from './tools/toolkit.js';

const USAGE = `Usage:
  did-mcp                    serve MCP over stdio
  did-mcp call TOOL ['JSON'] run one tool and print its structured result; - reads the JSON from stdin

Options:
  --data-dir DIR  read files only within this folder; may be repeated
  -h, --help
  -v, --version

Tools: ${TOOLS.map(({ name }) => name).join(', ')}
`;

const FLAGS = {
  'data-dir': { type: 'string', multiple: true },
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

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const [command, tool, json = '{}'] = positionals;
  const createToolkit = (): Toolkit => new Toolkit({ dataDirs: values['data-dir'] });
  if (values.help || values.version) {
    process.stdout.write(values.help ? USAGE : `${VERSION}\n`);
  } else if (positionals.length === 0) {
    // The SDK is most of the start-up time, and `call` does without it.
    const { serveStdio } = await import('./server/stdio.js');
    await serveStdio(createToolkit(), process.stdin, process.stdout);
  } else if (command === 'call' && (positionals.length === 2 || positionals.length === 3)) {
    const { structured } = await createToolkit().reply(tool, await readArguments(json));
    process.stdout.write(`${JSON.stringify(structured, null, 2)}\n`);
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
