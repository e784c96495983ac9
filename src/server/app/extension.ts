/** The server's side of MCP Apps, the extension by which a client shows a tool's page in the conversation. */
import { randomUUID } from 'node:crypto';

const EXTENSION = 'io.modelcontextprotocol/ui';
const APP_MIME_TYPE = 'text/html;profile=mcp-app';
const SESSION_PREFIX = 'ui-';
const TOOL_WITH_PAGE = 'business_report';

export const APP_URI = 'ui://did-mcp/report';
/** Where a result has its view. A host gives `_meta` to the page, and not to the model. */
export const VIEW_KEY = 'did-mcp/view';

/** Whether a client's capabilities, which may have any shape, say that it shows pages of our kind. */
export function hasApp(capabilities: unknown): boolean {
  const declared = capabilities as { extensions?: Record<string, { mimeTypes?: unknown } | null> | null } | null;
  const mimeTypes = declared?.extensions?.[EXTENSION]?.mimeTypes;
  return Array.isArray(mimeTypes) && mimeTypes.includes(APP_MIME_TYPE);
}

/**
 * Before 2026-07-28 a client declares its capabilities once, and over HTTP we keep nothing between requests. But it must
 * repeat a session id, so the id itself says that the client shows pages. It names no state and grants nothing.
 */
export function appSessionId(): string {
  return SESSION_PREFIX + randomUUID();
}

export function isAppSession(sessionId: unknown): boolean {
  return typeof sessionId === 'string' && sessionId.startsWith(SESSION_PREFIX);
}

/** The tools as a client that shows pages sees them. The page calls no tool, so it is not let to call its own. */
export function withApp<Tool extends { name: string }>(tools: readonly Tool[]): Tool[] {
  const _meta = { ui: { resourceUri: APP_URI, visibility: ['model'] } };
  return tools.map((tool) => (tool.name === TOOL_WITH_PAGE ? { ...tool, _meta } : tool));
}

/** What a tool's result gains from a reply that has a view. */
export function viewMeta({ view }: { text: string; view?: object }): { _meta?: Record<string, unknown> } {
  return view ? { _meta: { [VIEW_KEY]: view } } : {};
}

export async function readApp(): Promise<{
  contents: { uri: string; mimeType: string; text: string; _meta: Record<string, unknown> }[];
}> {
  const { appPage } = await import('./page.js');
  const _meta = { ui: { prefersBorder: true } };
  return { contents: [{ uri: APP_URI, mimeType: APP_MIME_TYPE, text: appPage(), _meta }] };
}
