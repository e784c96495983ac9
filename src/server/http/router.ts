/** A request's way: Host and Origin, the route, the caller, their quotas, and the endpoint. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../../tools/engine.js';
import { Toolkit } from '../../tools/toolkit.js';
import { VERSION } from '../package-version.js';
import { createServer } from '../server.js';
import type { CallObserver } from '../tool-calls.js';
import { authenticator } from './authentication.js';
import { type Exchange, readJson, Refusal, refuse, sendJson } from './exchange.js';
import { callerTag, framesOf, type Log } from './log.js';
import { METADATA_PATH, RESOURCE_PATHS, type ResourceServer } from './oauth.js';
import { OpenLimit, RateLimit } from './quotas.js';
import type { HttpSettings } from './settings.js';
import { SseEndpoint } from './sse.js';
import { StreamableEndpoint } from './streamable.js';
import { upload } from './uploads.js';

const CORS_HEADERS =
  'Authorization, Content-Type, Accept, MCP-Protocol-Version, Mcp-Method, Mcp-Name, Mcp-Session-Id, Last-Event-ID';

export interface Guards {
  checkOrigin: (request: IncomingMessage, response: ServerResponse) => void;
  oauth?: ResourceServer;
}

interface Route {
  method: 'GET' | 'POST';
  /** Absent for a route that needs no token. */
  limit?: OpenLimit;
  handle(exchange: Exchange): Promise<void> | void;
}

export class Router {
  isDraining = false;
  readonly sse: SseEndpoint;
  private readonly requests = new OpenLimit('requests', 64, 1024);
  private readonly uploads = new OpenLimit('uploads', 4, 128);
  private readonly routes: Map<string, Route>;
  private readonly rate: RateLimit;
  private readonly authenticate: ReturnType<typeof authenticator>;

  constructor(
    private readonly engine: Engine,
    settings: HttpSettings,
    private readonly guards: Guards,
    private readonly log: Log,
  ) {
    const { maxBodyBytes, maxUploadBytes, keepAliveSeconds, publicUrl } = settings;
    const { oauth } = guards;
    const servedTo = (caller: string): [Toolkit, CallObserver] => [
      new Toolkit(engine, caller),
      ({ tool, ms, error }) =>
        log('call', { caller: callerTag(caller), tool, ms, error: error?.code, frames: framesOf(error?.cause) }),
    ];
    const prefix = publicUrl === undefined ? '' : new URL(publicUrl).pathname.replace(/\/$/, '');
    const streamable = new StreamableEndpoint(servedTo, 1000 * keepAliveSeconds);
    this.sse = new SseEndpoint(
      (caller) => createServer(...servedTo(caller)),
      1000 * keepAliveSeconds,
      `${prefix}/messages`,
    );
    this.rate = new RateLimit(settings.requestsPerMinute);
    this.authenticate = authenticator(settings.tokens, oauth);

    const messagesOf = async ({ request, caller }: Exchange): Promise<unknown> => {
      const body = await readJson(request, maxBodyBytes, caller);
      if (Array.isArray(body) && body.length > 1) this.rate.spend(caller, body.length - 1);
      return body;
    };
    const open = (body: () => unknown): Route => ({
      method: 'GET',
      handle: ({ response }) => sendJson(response, 200, body()),
    });
    // RFC 9728 puts a resource's whole path after the well-known part.
    const metadata = RESOURCE_PATHS.flatMap((path) =>
      oauth
        ? [path, prefix + path].map((suffix): [string, Route] => [
            METADATA_PATH + suffix,
            open(() => oauth.metadata(path)),
          ])
        : [],
    );
    this.routes = new Map<string, Route>([
      [
        '/mcp',
        {
          method: 'POST',
          limit: this.requests,
          handle: async (exchange) => streamable.post(exchange, await messagesOf(exchange)),
        },
      ],
      [
        '/sse',
        {
          method: 'GET',
          limit: new OpenLimit('SSE sessions', 64, 2048),
          handle: (exchange) => this.sse.open(exchange),
        },
      ],
      [
        '/messages',
        {
          method: 'POST',
          limit: this.requests,
          handle: async (exchange) => this.sse.post(exchange, await messagesOf(exchange)),
        },
      ],
      [
        '/datasets',
        { method: 'POST', limit: this.uploads, handle: (exchange) => upload(exchange, engine, maxUploadBytes) },
      ],
      ['/healthz', open(() => ({ status: 'ok', version: VERSION }))],
      ...metadata,
    ]);
  }

  get isIdle(): boolean {
    return this.requests.count + this.uploads.count + this.engine.nCalls === 0;
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const start = performance.now();
    const [, path = '', query] = /^([^?]*)\??(.*)/s.exec(request.url ?? '') ?? [];
    const exchange = { request, response, query: new URLSearchParams(query), caller: '' };
    response.setHeader('X-Content-Type-Options', 'nosniff').setHeader('Cache-Control', 'no-store');
    response.once('close', () => {
      if (path === '/healthz' && response.statusCode === 200) return;
      this.log('request', {
        method: request.method,
        route: this.routes.has(path) ? path : null,
        status: response.headersSent ? response.statusCode : null,
        ms: Math.round(performance.now() - start),
        caller: exchange.caller ? callerTag(exchange.caller) : null,
      });
    });
    try {
      await this.dispatch(exchange, path);
    } catch (error) {
      if (response.closed) return;
      if (!(error instanceof Refusal)) this.log('fault', { frames: framesOf(error) });
      refuse(
        request,
        response,
        error instanceof Refusal
          ? error
          : new Refusal(500, 'internal_error: the request failed unexpectedly. Try again.'),
      );
    }
  }

  private async dispatch(exchange: Exchange, path: string): Promise<void> {
    const { request, response } = exchange;
    this.guards.checkOrigin(request, response);
    if (this.isDraining)
      throw new Refusal(503, 'unavailable: this replica is shutting down. Try again.', {
        'Retry-After': '1',
        Connection: 'close',
      });
    const route = this.routes.get(path);
    if (!route)
      throw new Refusal(
        404,
        'unknown_route: there is nothing here. The routes are /mcp, /sse, /messages, /datasets and /healthz.',
      );
    if (request.method === 'OPTIONS')
      return void response
        .writeHead(204, { 'Access-Control-Allow-Methods': route.method, 'Access-Control-Allow-Headers': CORS_HEADERS })
        .end();
    if (route.limit) this.rate.spend((exchange.caller = await this.authenticate(request.headers.authorization, path)));
    if (request.method !== route.method && (route.limit || request.method !== 'HEAD'))
      throw new Refusal(405, `invalid_argument: this route takes only ${route.method}. Use that.`, {
        Allow: route.method,
      });
    // What is held is released when the response closes, which must be yet to come.
    if (response.closed) return;
    route.limit?.hold(exchange.caller, response);
    await route.handle(exchange);
  }
}
