/** The server for revisions up to 2025-11-25. It uses the SDK's low-level server, because the schemas are our own. */
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { CancelledNotificationSchema, ErrorCode, McpError, type RequestId } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { Toolkit } from '../tools/toolkit.js';
import { hasApp, isAppSession } from './app/extension.js';
import { SERVER_INFO, serverOptions } from './identity.js';
import { answer, REQUEST_SCHEMAS } from './methods.js';
import { invalidParamsMessage } from './screening.js';
import { printFaults } from './tool-calls.js';

/** The SDK's server, mended where it departs from the specification. */
class ConformingServer extends Server {
  constructor(...settings: ConstructorParameters<typeof Server>) {
    super(...settings);
    // The SDK's own handler takes the id 0 for no id.
    const running = this['_requestHandlerAbortControllers'] as Map<RequestId | undefined, AbortController>;
    this.setNotificationHandler(CancelledNotificationSchema, ({ params }) =>
      running.get(params.requestId)?.abort(params.reason),
    );
  }

  /** The SDK would call malformed params an internal error. Its constructor's handlers come through here too. */
  override setRequestHandler(...[schema, handler]: Parameters<Server['setRequestHandler']>): void {
    if (!(schema instanceof z.ZodObject)) return super.setRequestHandler(schema, handler);
    super.setRequestHandler(z.looseObject({ method: schema.shape.method as z.ZodType }), (request, extra) => {
      const { data, error } = schema.safeParse(request);
      if (error) throw new McpError(ErrorCode.InvalidParams, invalidParamsMessage(error));
      return handler(data, extra);
    });
  }
}

/** A server to connect to any transport of `@modelcontextprotocol/sdk`. */
export function createServer(toolkit: Toolkit = new Toolkit(), observe = printFaults): Server {
  const server: Server = new ConformingServer(SERVER_INFO, serverOptions(toolkit));
  for (const schema of REQUEST_SCHEMAS)
    server.setRequestHandler(schema, (request, { signal, sendNotification, requestInfo }) =>
      answer(request, {
        toolkit,
        observe,
        showsApp: hasApp(server.getClientCapabilities()) || isAppSession(requestInfo?.headers['mcp-session-id']),
        signal,
        notify: (notification) => void sendNotification(notification).catch((error: Error) => server.onerror?.(error)),
      }),
    );
  return server;
}
