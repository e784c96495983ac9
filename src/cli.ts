#!/usr/bin/env node
import { type Command, CommandLine, flagHelp, UsageError } from './commands/flags.js';
import { ToolError } from './common/errors.js';
import { VERSION } from './server/package-version.js';

const USAGE = `Usage:
  did-mcp                    serve MCP over stdio
  did-mcp serve              serve MCP over HTTP, with bearer tokens from DID_MCP_TOKENS (comma-separated)
  did-mcp call TOOL ['JSON'] run one tool and print its structured result; - reads the JSON from stdin
  did-mcp call TOOL 'JSON' TOOL 'JSON' ...
                             run several and print the last; one with no result_id or data gets the latest
  did-mcp eval               grade an agent on scenarios with a known truth
  did-mcp --help, --version
`;
const EXIT_TOOL_ERROR = 1;
const EXIT_USAGE = 2;

/** Each loads only what it needs, since loading is most of the start-up time. */
const COMMANDS: Record<Command, () => Promise<{ run(line: CommandLine): Promise<void> }>> = {
  stdio: () => import('./commands/stdio.js'),
  serve: () => import('./commands/serve.js'),
  eval: () => import('./commands/eval.js'),
  call: () => import('./commands/call.js'),
};

async function main(): Promise<void> {
  const line = new CommandLine(process.argv.slice(2));
  if (line.has('version')) return void process.stdout.write(`${VERSION}\n`);
  if (line.has('help')) {
    const { TOOL_LIST } = await import('./tools/catalogue.js');
    return void process.stdout.write(`${USAGE}${flagHelp()}\nTools: ${TOOL_LIST.map(({ name }) => name).join(', ')}\n`);
  }
  const [command = 'stdio'] = line.words;
  if (!Object.hasOwn(COMMANDS, command) || line.words[0] === 'stdio')
    throw new UsageError(`there is no command "${command}"`);
  line.checkFlagsOf(command as Command);
  await (await COMMANDS[command as Command]()).run(line);
}

// A reader that has gone, such as a closed client or `head`, is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));
// Nor is a log that nobody reads a reason to stop serving.
process.stderr.on('error', () => undefined);

try {
  await main();
} catch (error) {
  if (!(error instanceof UsageError || error instanceof ToolError)) throw error;
  const isUsage = error instanceof UsageError;
  // A source's URL that strayed from its flag is quoted as an unknown word, and may hold a password.
  const usage = `did-mcp: ${error.message.replace(/:\/\/[^"']*/g, '://...')}\n\n${USAGE}`;
  process.stderr.write(isUsage ? usage : `${error.message}\n`);
  process.exitCode = isUsage ? EXIT_USAGE : EXIT_TOOL_ERROR;
}
