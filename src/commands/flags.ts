/** The command line's flags: one table for parsing them, for the help, and for which command takes which. */
import { parseArgs } from 'node:util';
import { suggestName } from '../common/nearest.js';
import { splitSources } from '../data/warehouse/sources.js';
import type { EngineSettings } from '../tools/engine.js';

export class UsageError extends Error {}

export type Command = 'stdio' | 'call' | 'serve' | 'eval';

interface Flag {
  /** What stands for its value in the help. A switch has none. */
  value?: string;
  isRepeated?: boolean;
  of: readonly Command[];
  help: string;
}

const SERVERS = ['stdio', 'serve'] as const;
const ALL = [...SERVERS, 'call'] as const;
const SERVE = ['serve'] as const;
const EVAL = ['eval'] as const;

export const FLAGS = {
  'data-dir': {
    value: 'DIR',
    isRepeated: true,
    of: ALL,
    help: 'Read files only within this folder. Without it, serve reads none',
  },
  source: {
    value: 'NAME=URL',
    isRepeated: true,
    of: ALL,
    help: 'A database, as in DID_MCP_SOURCES: postgres://, clickhouse:// or duckdb:PATH',
  },
  store: { value: 'DIR', of: ALL, help: 'Keep datasets and results here, so that ids outlive the process' },
  'retention-days': {
    value: 'N',
    of: ALL,
    help: 'Remove what the store has not been asked for in this long; by default never',
  },
  'store-quota-mb': {
    value: 'N',
    of: ALL,
    help: 'The most that each caller may keep in the store; by default no limit',
  },
  workers: { value: 'N', of: SERVERS, help: 'Calls that run at once; default the cores, and at least 4' },
  'call-seconds': { value: 'N', of: SERVERS, help: 'Stop a call after this long; default 300 for serve, else 900' },
  'memory-mb': {
    value: 'N',
    of: SERVERS,
    help: "The process's limit; default three quarters of the machine's or container's memory",
  },
  'cache-mb': {
    value: 'N',
    of: SERVERS,
    help: 'Memory for tables, and as much for results; default up to 2048 and 128',
  },
  out: {
    value: 'PATH',
    of: ['call', 'eval'],
    help: "The file for the last tool's plot, report, table or result; or the folder for transcripts",
  },
  host: { value: 'ADDRESS', of: SERVE, help: 'Default 127.0.0.1' },
  port: { value: 'N', of: SERVE, help: 'Default 3000; 0 takes a free one' },
  'public-url': { value: 'URL', of: SERVE, help: 'Where clients reach it, without /mcp' },
  'allowed-host': { value: 'NAME', isRepeated: true, of: SERVE, help: 'A further Host to answer to' },
  'allowed-origin': { value: 'URL', isRepeated: true, of: SERVE, help: 'A web page origin that may call it' },
  'allow-unauthenticated': { of: SERVE, help: 'Serve beyond loopback with neither DID_MCP_TOKENS nor OAuth' },
  'oauth-issuer': { value: 'URL', of: SERVE, help: 'Accept JWTs from this issuer' },
  'oauth-audience': { value: 'TEXT', of: SERVE, help: 'Default the public URL, alone or with /mcp or /sse' },
  'oauth-jwks': { value: 'URL|FILE', of: SERVE, help: "The issuer's keys; default those in its metadata" },
  'oauth-scope': { value: 'NAME', of: SERVE, help: 'A scope that tokens must have' },
  'body-mb': { value: 'N', of: SERVE, help: 'Largest JSON-RPC request; default 4' },
  'upload-mb': { value: 'N', of: SERVE, help: 'Largest upload; default 256' },
  'reply-mb': { value: 'N', of: SERVE, help: 'Largest answer of a tool; no limit by default' },
  'calls-per-caller': { value: 'N', of: SERVE, help: 'Calls under way; default 16' },
  'requests-per-minute': { value: 'N', of: SERVE, help: 'For each caller; default 1200' },
  'drain-seconds': { value: 'N', of: SERVE, help: 'How long calls may finish after SIGTERM; default 30' },
  agent: { value: 'NAME|FILE', of: EVAL, help: 'careful (the default), naive, trusting, or a module' },
  scenario: {
    value: 'NAME|PATH',
    isRepeated: true,
    of: EVAL,
    help: 'A bundled one, studies for all the studies, a file or a folder; by default all the bundled',
  },
  seed: { value: 'N', of: EVAL, help: "For the bundled scenarios' data; default 1" },
  url: { value: 'URL', of: EVAL, help: 'Use this running server, with the token in DID_MCP_TOKEN' },
  'agent-seconds': { value: 'N', of: EVAL, help: 'For each scenario; default 900' },
  replay: { value: 'PATH', isRepeated: true, of: EVAL, help: 'Play these transcripts again, in place of an agent' },
  json: { of: EVAL, help: 'Print JSON, and not a table' },
  'min-score': { value: 'N', of: EVAL, help: 'Exit with 1 if the mean score, out of 16, is lower' },
} as const satisfies Record<string, Flag>;

type FlagName = keyof typeof FLAGS;

const ENTRIES = Object.entries<Flag>(FLAGS);
/** A timer of longer would fire at once. */
const MAX_NUMBER = 2e6;

export function flagHelp(): string {
  const line = ([name, { value = '', isRepeated, help }]: [string, Flag]): string =>
    `  ${`--${name} ${value}`.padEnd(26)}${help}${isRepeated ? '; may be repeated' : ''}\n`;
  const heading = ({ of }: Flag): string => `Options of ${of.join(', ')}:\n`;
  return ENTRIES.map(
    (entry, index) =>
      (index && heading(ENTRIES[index - 1][1]) === heading(entry[1]) ? '' : `\n${heading(entry[1])}`) + line(entry),
  ).join('');
}

export class CommandLine {
  readonly words: string[];
  private readonly values: Record<string, unknown>;

  constructor(args: string[]) {
    const options = ENTRIES.map(
      ([name, { value, isRepeated = false }]) =>
        [name, { type: value ? 'string' : 'boolean', multiple: isRepeated }] as const,
    );
    const general = { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } } as const;
    try {
      ({ values: this.values, positionals: this.words } = parseArgs({
        args,
        options: { ...Object.fromEntries(options), ...general },
        allowPositionals: true,
      }));
    } catch (error) {
      const { message } = error as Error;
      const unknown = /^Unknown option '-*([^']*)'/.exec(message)?.[1];
      throw new UsageError(
        unknown ? `there is no option "${unknown}". ${suggestName(unknown, Object.keys(FLAGS))}` : message,
      );
    }
  }

  /** A flag that the command would not use is refused. */
  checkFlagsOf(command: Command): void {
    const stray = ENTRIES.find(([name, { of }]) => name in this.values && !of.includes(command));
    if (stray) throw new UsageError(`--${stray[0]} goes with ${stray[1].of.join(' or ')}`);
  }

  has(name: FlagName | 'help' | 'version'): boolean {
    return name in this.values;
  }

  text(name: FlagName): string | undefined {
    if (this.values[name] === '') throw new UsageError(`--${name} is empty`);
    return this.values[name] as string | undefined;
  }

  list(name: FlagName): string[] | undefined {
    return this.values[name] as string[] | undefined;
  }

  number(name: FlagName, { isWhole = false, allowsZero = false } = {}): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = (isWhole ? /^\d+$/ : /^\d*\.?\d+$/).test(text) ? Number(text) : NaN;
    if ((value > 0 || (allowsZero && value === 0)) && value <= MAX_NUMBER) return value;
    throw new UsageError(
      `--${name} takes a ${allowsZero ? '' : 'positive '}${isWhole ? 'whole ' : ''}number, and not "${text}"`,
    );
  }

  bytes(name: FlagName): number | undefined {
    const megabytes = this.number(name);
    return megabytes && Math.floor(megabytes * 2 ** 20);
  }

  engineSettings(): Partial<EngineSettings> {
    for (const name of ['retention-days', 'store-quota-mb'] as const)
      if (this.has(name) && !this.has('store')) throw new UsageError(`--${name} goes with --store`);
    // A new title takes the command line, and any password in it, out of the list of processes.
    if (this.has('source')) process.title = 'did-mcp';
    return {
      dataDirs: this.list('data-dir'),
      sources: [...splitSources(process.env.DID_MCP_SOURCES), ...(this.list('source') ?? [])],
      store: this.text('store'),
      maxStoreBytesPerCaller: this.bytes('store-quota-mb'),
      retentionDays: this.number('retention-days'),
      workers: this.number('workers', { isWhole: true }),
      maxCallSeconds: this.number('call-seconds'),
      maxMemoryBytes: this.bytes('memory-mb'),
      maxDatasetBytes: this.bytes('cache-mb'),
      maxResultBytes: this.bytes('cache-mb'),
    };
  }
}
