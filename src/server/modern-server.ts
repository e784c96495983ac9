/** The server for revision 2026-07-28. Import it only when a client asks for that, since its SDK is slow to load. */
import { CLIENT_CAPABILITIES_META_KEY, type HandlerResultTypeMap, Server } from '@modelcontextprotocol/server';
import type { Toolkit } from '../tools/toolkit.js';
import { hasApp } from './app/extension.js';
import { SERVER_INFO, serverOptions } from './identity.js';
import { answer, REQUEST_SCHEMAS, type ServedRequest } from './methods.js';
import { printFaults } from './tool-calls.js';

export function createModernServer(toolkit: Toolkit, observe = printFaults): Server {
  const server = new Server(SERVER_INFO, serverOptions(toolkit));
  for (const schema of REQUEST_SCHEMAS)
    server.setRequestHandler(schema.shape.method.value, async (request, { mcpReq }) => {
      const envelope: Record<string, unknown> = { ...mcpReq.envelope };
      const result = await answer(request, {
        toolkit,
        observe,
        showsApp: hasApp(envelope[CLIENT_CAPABILITIES_META_KEY]),
        signal: mcpReq.signal,
        notify: (notification) => void mcpReq.notify(notification).catch((error: Error) => server.onerror?.(error)),
      });
      return result as HandlerResultTypeMap[ServedRequest['method']];
    });
  return server;
}
