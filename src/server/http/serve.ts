/** Starts the HTTP server, and drains it. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { withoutUndefined } from '../../common/settings.js';
import { sweepTemporaryFolders } from '../../data/temporary-folders.js';
import { Engine } from '../../tools/engine.js';
import { VERSION } from '../package-version.js';
import { logTo } from './log.js';
import { ResourceServer } from './oauth.js';
import { asHost, isLoopback, originGuard } from './origins.js';
import { Router } from './router.js';
import { DEFAULT_HTTP, DEFAULT_WORKERS, type HttpSettings } from './settings.js';

const MAX_CONNECTIONS = 4096;
/** Idle connections outlast a proxy's usual minute, so that it never reuses one as it closes. */
const TIMEOUTS = {
  headersTimeout: 20_000,
  requestTimeout: 600_000,
  keepAliveTimeout: 65_000,
  connectionsCheckingInterval: 5000,
};
const POLL_MS = 25;
const SWEEP_EVERY_MS = 60_000;

export interface HttpServer {
  /** Where it listens, without a route. */
  url: string;
  /** Takes no more requests, lets the calls under way finish for up to `drainSeconds`, and ends. */
  close(): Promise<void>;
}

function checkExposure({ host, tokens, oauth, allowUnauthenticated, publicUrl }: HttpSettings): void {
  const isProxied = publicUrl !== undefined && !isLoopback(new URL(publicUrl).hostname);
  if (tokens.length === 0 && !oauth && !allowUnauthenticated && (!isLoopback(host) || isProxied)) {
    throw new ToolError(
      'invalid_argument',
      `at ${quote(isProxied ? publicUrl : host)} the server is reached from beyond loopback, and it has no authentication`,
      'Set DID_MCP_TOKENS or --oauth-issuer; or pass --allow-unauthenticated, and all callers share their data.',
    );
  }
  if (oauth && publicUrl === undefined && !isLoopback(host))
    throw new ToolError(
      'invalid_argument',
      'OAuth needs the address by which clients know the server',
      'Give --public-url.',
    );
  if (tokens.some((token) => !/^[!-~]+$/.test(token)))
    throw new ToolError(
      'invalid_argument',
      'a token is empty, or has a character that no header can carry',
      'Use printable ASCII with no spaces.',
    );
}

/** Undefined if callers must prove who they are. */
function openAccessWarning({ host, tokens, oauth }: HttpSettings): string | undefined {
  if (tokens.length > 0 || oauth) return undefined;
  const cause = process.env.DID_MCP_TOKENS === '' ? 'DID_MCP_TOKENS is empty' : 'no token was given';
  const who = isLoopback(host) ? 'Every user and program on this machine' : 'Anyone who can reach it';
  return `This server has no authentication: ${cause}, and there is no OAuth issuer. ${who} can call it, and all share their data. Set DID_MCP_TOKENS or --oauth-issuer to require a token.`;
}

export async function serveHttp(options: Partial<HttpSettings> = {}): Promise<HttpServer> {
  const settings = { ...DEFAULT_HTTP, ...withoutUndefined(options) };
  const { host, port, publicUrl, workers = DEFAULT_WORKERS, drainSeconds } = settings;
  const checkOrigin = originGuard(settings);
  checkExposure(settings);
  let url = '';
  const oauth =
    settings.oauth && new ResourceServer(settings.oauth, () => new URL(publicUrl ?? url).href.replace(/\/$/, ''));
  const log = logTo(settings.log);
  const engine = new Engine({ workersPerCaller: Math.ceil(workers / 2), ...settings });
  const router = new Router(engine, settings, { checkOrigin, oauth }, log);

  await sweepTemporaryFolders();

  const server = createServer(TIMEOUTS, (request, response) => void router.handle(request, response));
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await engine.close();
    throw new ToolError(
      'invalid_argument',
      `the server cannot listen on ${asHost(host)}:${port} (${(error as NodeJS.ErrnoException).code})`,
      'Choose another --host or --port.',
    );
  }
  server.on('error', (error: NodeJS.ErrnoException) => log('fault', { code: error.code }));
  url = `http://${asHost(host)}:${(server.address() as AddressInfo).port}`;
  log('listening', {
    url,
    version: VERSION,
    tokens: settings.tokens.length,
    oauth: oauth !== undefined,
    store: settings.store !== undefined,
    warning: openAccessWarning(settings),
  });
  const sweeper = setInterval(() => void sweepTemporaryFolders(), SWEEP_EVERY_MS).unref();

  const drain = async (): Promise<void> => {
    log('draining', { calls: engine.nCalls });
    clearInterval(sweeper);
    router.isDraining = true;
    server.close();
    for (const deadline = performance.now() + 1000 * drainSeconds; !router.isIdle && performance.now() < deadline;)
      await sleep(POLL_MS);
    const abandoned = engine.nCalls;
    await router.sse.close();
    // The last answers are still on their way out.
    await sleep(4 * POLL_MS);
    server.closeAllConnections();
    await engine.close();
    log('stopped', { abandoned });
  };
  let closing: Promise<void> | undefined;
  return { url, close: () => (closing ??= drain()) };
}
