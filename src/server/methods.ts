/** The answer to each request, written once for both SDKs. */
import {
  CallToolRequestSchema,
  type ClientRequest,
  ErrorCode,
  GetPromptRequestSchema,
  ListPromptsRequestSchema,
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  ListToolsRequestSchema,
  McpError,
  type ProgressNotification,
  ReadResourceRequestSchema,
  type Result,
} from '@modelcontextprotocol/sdk/types.js';
import { quote } from '../common/text.js';
import { loadTools } from '../tools/engine.js';
import type { Toolkit } from '../tools/toolkit.js';
import { APP_URI, readApp, withApp } from './app/extension.js';
import { getPrompt, PROMPTS } from './prompts.js';
import { readResource, RESOURCES, TEMPLATES } from './resources.js';
import { type CallObserver, callTool, LISTED_TOOLS } from './tool-calls.js';

export const REQUEST_SCHEMAS = [
  ListToolsRequestSchema,
  CallToolRequestSchema,
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  ReadResourceRequestSchema,
  ListPromptsRequestSchema,
  GetPromptRequestSchema,
];
export type ServedRequest = Extract<
  ClientRequest,
  { method: (typeof REQUEST_SCHEMAS)[number]['shape']['method']['value'] }
>;

export interface RequestContext {
  toolkit: Toolkit;
  observe: CallObserver;
  /** Whether the client has the extension that shows a report in the conversation. */
  showsApp: boolean;
  signal: AbortSignal;
  notify: (notification: ProgressNotification) => void;
}

export async function answer(request: ServedRequest, context: RequestContext): Promise<Result> {
  const { toolkit, observe, showsApp, signal, notify } = context;
  const cursor = request.params && 'cursor' in request.params ? request.params.cursor : undefined;
  if (cursor !== undefined)
    throw new McpError(
      ErrorCode.InvalidParams,
      `The cursor ${quote(cursor)} is not one of this server's. Each list is one page, so leave it out.`,
    );
  switch (request.method) {
    case 'tools/list':
      setImmediate(() => void loadTools());
      return { tools: showsApp ? withApp(LISTED_TOOLS) : LISTED_TOOLS };
    case 'tools/call': {
      const { name, arguments: args, _meta: { progressToken } = {} } = request.params;
      const onProgress = (progress: number, total: number): void => {
        if (progressToken === undefined || signal.aborted) return;
        notify({ method: 'notifications/progress', params: { progressToken, progress, total } });
      };
      return callTool(toolkit, name, args, { signal, onProgress, wantsView: showsApp }, observe);
    }
    case 'resources/list':
      return { resources: RESOURCES };
    case 'resources/templates/list':
      return { resourceTemplates: TEMPLATES };
    case 'resources/read': {
      const { uri } = request.params;
      if (uri === APP_URI) return readApp();
      return { contents: [{ uri, ...(await readResource(toolkit, uri)) }] };
    }
    case 'prompts/list':
      return { prompts: PROMPTS };
    case 'prompts/get':
      return getPrompt(request.params);
  }
}
