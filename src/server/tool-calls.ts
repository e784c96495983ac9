/** The tools, as MCP lists and calls them. */
import { type CallToolResult, ErrorCode, McpError } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import { TOOL_LIST } from '../tools/catalogue.js';
import type { CallOptions } from '../tools/support/progress.js';
import type { Attachment } from '../tools/support/tool.js';
import type { Toolkit } from '../tools/toolkit.js';
import { viewMeta } from './app/extension.js';

/** Tools read files and the operator's sources, and fill the server's memory and store. They change and reach nothing else. */
const ANNOTATIONS = { readOnlyHint: true, destructiveHint: false, idempotentHint: true, openWorldHint: false };

export const LISTED_TOOLS = TOOL_LIST.map((tool) => ({ ...tool, annotations: { title: tool.title, ...ANNOTATIONS } }));

/** A page is named in the text and not linked by a block, since clients from before 2025-06-18 reject such a result whole. */
function imageBlocks(attachment: Attachment | undefined): CallToolResult['content'] {
  if (!attachment?.mimeType.startsWith('image/')) return [];
  return [{ type: 'image', mimeType: attachment.mimeType, data: Buffer.from(attachment.bytes).toString('base64') }];
}

/** Told of each tool call at its end. `tool` is null for a name that is no tool's. */
export type CallObserver = (call: { tool: string | null; ms: number; error?: ToolError }) => void;

export const printFaults: CallObserver = ({ error }) => {
  if (error?.cause instanceof Error) process.stderr.write(`${error.cause.stack}\n`);
};

export async function callTool(
  toolkit: Toolkit,
  name: string,
  args: unknown,
  options: CallOptions,
  observe: CallObserver,
): Promise<CallToolResult> {
  const start = performance.now();
  const elapsed = (): number => Math.round(performance.now() - start);
  try {
    const reply = await toolkit.reply(name, args, options);
    const { structured, text, attachment } = reply;
    observe({ tool: name, ms: elapsed() });
    return {
      content: [{ type: 'text', text }, ...imageBlocks(attachment)],
      structuredContent: structured,
      ...viewMeta(reply),
    };
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    observe({ tool: error.code === 'unknown_tool' ? null : name, ms: elapsed(), error });
    // The specification makes an unknown tool a protocol error; every other failure is for the model to read.
    if (error.code === 'unknown_tool') throw new McpError(ErrorCode.InvalidParams, error.message);
    return { content: [{ type: 'text', text: error.message }], isError: true };
  }
}
