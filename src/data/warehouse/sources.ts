/** The databases that the operator names. No message here repeats a URL, since it may hold a password. */
import { resolve } from 'node:path';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import type { EngineName } from './remote-table.js';

/** Plain data, so that it can go to a worker. */
export interface Source {
  readonly name: string;
  readonly engine: EngineName;
  /** A secret: the URL with its password. For DuckDB it is the absolute path. */
  readonly location: string;
}

const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,63}$/u;
const SERVER_ENGINES = new Map<string, EngineName>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['clickhouse', 'clickhouse'],
  ['clickhouses', 'clickhouse'],
]);
const FORMS =
  'Write NAME=postgres://USER:PASSWORD@HOST:PORT/DATABASE, the same with clickhouse:// or clickhouses://, or NAME=duckdb:PATH.';

function refusal(reason: string, remedy = FORMS): ToolError {
  return new ToolError('invalid_argument', reason, remedy);
}

function checkServerUrl(subject: string, engine: EngineName, text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // A bare / ? or # ends the host early, and the rest of the password would then be taken for a database's name.
  if (!url || `${url.pathname}${url.search}`.includes('@') || text.includes('#'))
    throw refusal(`${subject} has a URL that cannot be read`, `Percent-encode any / ? # or @ in a password. ${FORMS}`);
  if (!url.hostname && !url.searchParams.has('host')) throw refusal(`${subject} names no host`);
  const known = ['user', 'password', 'database'];
  if (engine === 'clickhouse' && [...url.searchParams.keys()].some((key) => !known.includes(key)))
    throw refusal(
      `${subject} has a parameter other than user, password and database`,
      "Put ClickHouse's settings in the user's profile.",
    );
}

function parseSource(name: string, url: string): Source {
  if (!NAME.test(name))
    throw refusal('a source needs a name of up to 64 letters, digits, dots, hyphens or underscores');
  const subject = `the source ${quote(name)}`;
  const [, scheme = '', rest = ''] = /^([a-z]+):(.*)$/is.exec(url) ?? [];
  if (scheme.toLowerCase() === 'duckdb') {
    const path = rest.replace(/^\/\//, '');
    if (!path) throw refusal(`${subject} names no file or folder`);
    return { name, engine: 'duckdb', location: resolve(path) };
  }
  const engine = SERVER_ENGINES.get(scheme.toLowerCase());
  if (!engine) throw refusal(`${subject} is not of a kind that can be read`);
  checkServerUrl(subject, engine, url);
  return { name, engine, location: url };
}

function nameAndUrl(entry: string): [name: string, url: string] {
  const [, name = '', url = ''] = /^([^=]*)=(.*)$/s.exec(entry) ?? [];
  return [name.trim(), url.trim()];
}

/** From entries of the form `NAME=URL`, or from URLs by name. Nothing is connected to. */
export function parseSources(given: readonly string[] | Readonly<Record<string, string>>): Source[] {
  const pairs = Array.isArray(given) ? given.map(nameAndUrl) : Object.entries(given);
  const sources = pairs.map(([name, url]) => parseSource(name, url));
  const repeated = sources.find(({ name }, index) => sources.findIndex((other) => other.name === name) < index);
  if (repeated) throw refusal(`two sources are named ${quote(repeated.name)}`, 'Give each its own name.');
  return sources;
}

/** The entries of DID_MCP_SOURCES. A comma parts two only before `NAME=scheme:`, so a password or a path may hold one. */
export function splitSources(list = ''): string[] {
  return list
    .split(/,(?=[\s,]*(?:[^\s,=:/@]+\s*=\s*[a-z]+:|$))/i)
    .map((entry) => entry.trim())
    .filter(Boolean);
}

/** A part of a URL as it was meant. A percent sign that starts no escape stands for itself. */
export function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** Where a source points, which stays the same when its password is changed. */
export function sourceIdentity({ engine, location }: Source): string {
  if (engine === 'duckdb') return `duckdb:${location}`;
  const { host, pathname, searchParams } = new URL(location);
  const named = ['host', 'port', 'database'].flatMap((key) => searchParams.getAll(key));
  return [`${engine}://${host}${pathname}`, ...named].join(' ');
}

/** The text without the source's password, in any spelling. */
export function withoutPassword(text: string, { engine, location }: Source): string {
  if (engine === 'duckdb') return text;
  const url = new URL(location);
  const passwords = [decoded(url.password), ...url.searchParams.getAll('password')];
  const spellings = [url.password, ...passwords, ...passwords.map(encodeURIComponent)].filter(Boolean);
  return spellings.sort((a, b) => b.length - a.length).reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}
