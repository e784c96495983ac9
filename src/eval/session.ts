/** A client that is connected to a server with the scenario's data, and that records all that is asked through it. */
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { isJSONRPCRequest } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import { clip } from '../common/text.js';
import { VERSION } from '../server/package-version.js';
import { createServer } from '../server/server.js';
import { Engine } from '../tools/engine.js';
import { Toolkit } from '../tools/toolkit.js';
import { LOCAL_CALLER } from '../workspace/store/folder.js';
import type { HandedFile } from './agents/agent.js';
import type { Scenario, ScenarioFile } from './scenarios/scenario.js';

/** One request and its answer. With neither `result` nor `error`, it was never answered. */
export interface Exchange {
  method: string;
  params?: Record<string, unknown>;
  result?: Record<string, unknown>;
  error?: { code: number; message: string };
}

export interface Session {
  client: Client;
  /** In the scenario's order. */
  files: HandedFile[];
  /** In the order of asking. */
  exchanges: Exchange[];
  close(): Promise<void>;
}

export interface Remote {
  /** Of `did-mcp serve`, with or without `/mcp`. */
  url: string;
  token?: string;
}

const filesOf = ({ file, otherFiles = [] }: Scenario): ScenarioFile[] => [file, ...otherFiles];

/** Whichever of the client's methods an agent uses, its requests pass here. They are copied, so the agent cannot alter the record. */
async function recordingClient(transport: Transport): Promise<Pick<Session, 'client' | 'exchanges'>> {
  const client = new Client({ name: 'did-mcp-eval', version: VERSION });
  await client.connect(transport);
  const [send, receive] = [transport.send.bind(transport), transport.onmessage];
  const [exchanges, open]: [Exchange[], Map<unknown, Exchange>] = [[], new Map<unknown, Exchange>()];
  const copy = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value)) as Value;
  transport.send = (message, options) => {
    if (!isJSONRPCRequest(message)) return send(message, options);
    const exchange = copy({
      method: message.method,
      params: message.params && { ...message.params, _meta: undefined },
    });
    open.set(message.id, exchange);
    exchanges.push(exchange);
    // In memory nothing is serialised, and a call must not differ for that.
    return send(copy(message), options);
  };
  transport.onmessage = (message, extra) => {
    if ('result' in message) Object.assign(open.get(message.id) ?? {}, copy({ result: message.result }));
    if ('error' in message) Object.assign(open.get(message.id) ?? {}, copy({ error: message.error }));
    receive?.(message, extra);
  };
  return { client, exchanges };
}

/** A new server that can read the scenario's files and no other. With `copy`, they are uploaded, as they are to a remote one. */
export async function localSession(scenario: Scenario, copy?: string): Promise<Session> {
  const folder = await mkdtemp(join(tmpdir(), 'did-mcp-eval-'));
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    const engine = new Engine({ dataDirs: copy === undefined ? [folder] : [] });
    const files: HandedFile[] = [];
    for (const { name, bytes } of filesOf(scenario)) {
      const upload = { path: join(folder, basename(name)), name, size: bytes.length, copy };
      await writeFile(upload.path, bytes);
      const loaded =
        copy === undefined ? undefined : await engine.run(LOCAL_CALLER, { tool: 'load_data', args: {}, upload });
      files.push({ name, data: loaded ? String(loaded.structured.dataset_id) : name });
    }
    const [ours, theirs] = InMemoryTransport.createLinkedPair();
    await createServer(new Toolkit(engine)).connect(theirs);
    const { client, exchanges } = await recordingClient(ours);
    return { client, exchanges, files, close: () => client.close().finally(remove) };
  } catch (error) {
    await remove();
    throw error;
  }
}

/** Gives the dataset's id. */
async function uploadTo(
  base: string,
  headers: Record<string, string>,
  file: ScenarioFile,
  copy: string,
): Promise<string> {
  const failure = (cause: string): ToolError =>
    new ToolError(
      'invalid_argument',
      `the server did not take the scenario's file (${clip(cause, 300)})`,
      'Check --url, and DID_MCP_TOKEN.',
    );
  const reply = await fetch(`${base}/datasets?${new URLSearchParams({ name: file.name, copy }).toString()}`, {
    method: 'POST',
    headers,
    body: file.bytes,
  }).catch((error: Error) =>
    Promise.reject(failure((error.cause as NodeJS.ErrnoException | undefined)?.code ?? error.message)),
  );
  const loaded = (await reply.json().catch(() => ({}))) as { dataset_id?: string; error?: { message: string } };
  if (!loaded.dataset_id) throw failure(loaded.error?.message ?? `status ${reply.status}`);
  return loaded.dataset_id;
}

/** A server remembers what was done with a result, so each run uploads a `copy` of its own. */
export async function remoteSession(scenario: Scenario, { url, token }: Remote, copy: string): Promise<Session> {
  const base = url.replace(/(\/mcp)?\/?$/, '');
  const headers: Record<string, string> = token ? { Authorization: `Bearer ${token}` } : {};
  const files: HandedFile[] = [];
  for (const file of filesOf(scenario))
    files.push({ name: file.name, data: await uploadTo(base, headers, file, copy) });
  const { client, exchanges } = await recordingClient(
    new StreamableHTTPClientTransport(new URL(`${base}/mcp`), { requestInit: { headers } }),
  );
  return { client, exchanges, files, close: () => client.close() };
}
