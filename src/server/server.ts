/** The MCP face of a toolkit. It uses the SDK's low-level server, because the schemas are our own. */
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  ErrorCode,
  ListToolsRequestSchema,
  McpError,
} from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import type { CallOptions } from '../tools/support/progress.js';
import type { Attachment } from '../tools/support/tool.js';
import { TOOL_LIST } from '../tools/catalogue.js';
import { loadTools } from '../tools/engine.js';
import { OTHER_DESIGNS } from '../estimators/situations.js';
import { Toolkit } from '../tools/toolkit.js';
import { VERSION } from './package-version.js';
import { servePrompts } from './prompts.js';
import { serveResources } from './resources.js';

const INSTRUCTIONS = `Difference-in-differences studies, from a data file to a report.
Work in this order: load_data to see the rows, join files (tables) and add absent zeros (complete); profile_panel; get_llm_guide (autonomous) to match the design to an estimator; fit_estimator; plot_result (kind trends) to look at the raw trends; practitioner_next_steps, which gives the verdict and the calls that answer its reasons; business_report, with unit_label and additive (format brief is one page). agent_workflow spells this out for your columns.
${OTHER_DESIGNS}
A panel is long: one row for each unit and period. "data" is a file's path, a dataset_id, or example:staggered.
Warnings and alerts state facts, and the choice of estimator is yours. An error says what to change.
Pass on the verdict, its reasons and its interval with any estimate. "inconclusive" does not show that the effect is zero, and "supported" is not proof. A failed pre_trends or honest_did is context, and does not overturn the verdict.`;

function sourcesLine(names: readonly string[]): string {
  const listed = names.map((name) => `source:${name}`).join(', ');
  return listed && `\nDatabases: ${listed}. load_data on one lists its tables, and "data" may be source:NAME/TABLE.`;
}

/** Tools read files and the operator's sources, and fill the server's memory and store. They change and reach nothing else. */
const ANNOTATIONS = { readOnlyHint: true, destructiveHint: false, idempotentHint: true, openWorldHint: false };

/** A page is named in the text and not linked by a block, since clients from before 2025-06-18 reject such a result whole. */
function imageBlocks(attachment: Attachment | undefined): CallToolResult['content'] {
  if (!attachment?.mimeType.startsWith('image/')) return [];
  return [{ type: 'image', mimeType: attachment.mimeType, data: Buffer.from(attachment.bytes).toString('base64') }];
}

/** Told of each tool call at its end. `tool` is null for a name that is no tool's. */
export type CallObserver = (call: { tool: string | null; ms: number; error?: ToolError }) => void;

const printFaults: CallObserver = ({ error }) => {
  if (error?.cause instanceof Error) process.stderr.write(`${error.cause.stack}\n`);
};

async function callTool(
  toolkit: Toolkit,
  name: string,
  args: unknown,
  options: CallOptions,
  observe: CallObserver,
): Promise<CallToolResult> {
  const start = performance.now();
  const elapsed = (): number => Math.round(performance.now() - start);
  try {
    const { structured, text, attachment } = await toolkit.reply(name, args, options);
    observe({ tool: name, ms: elapsed() });
    return { content: [{ type: 'text', text }, ...imageBlocks(attachment)], structuredContent: structured };
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    observe({ tool: error.code === 'unknown_tool' ? null : name, ms: elapsed(), error });
    // The specification makes an unknown tool a protocol error; every other failure is for the model to read.
    if (error.code === 'unknown_tool') throw new McpError(ErrorCode.InvalidParams, error.message);
    return { content: [{ type: 'text', text: error.message }], isError: true };
  }
}

/** The SDK would build a validator for each server, to check the answers to questions that this one never asks. */
const NO_VALIDATOR = {
  getValidator(): never {
    throw new Error('this server elicits nothing');
  },
};

const LISTED = { tools: TOOL_LIST.map((tool) => ({ ...tool, annotations: { title: tool.title, ...ANNOTATIONS } })) };

/** A server to connect to any transport of the SDK. */
export function createServer(toolkit: Toolkit = new Toolkit(), observe = printFaults): Server {
  const server = new Server(
    { name: 'did-mcp', title: 'Difference-in-differences', version: VERSION },
    {
      capabilities: { tools: {}, resources: {}, prompts: {} },
      instructions: INSTRUCTIONS + sourcesLine(toolkit.sourceNames),
      jsonSchemaValidator: NO_VALIDATOR,
    },
  );
  server.setRequestHandler(ListToolsRequestSchema, () => {
    setImmediate(() => void loadTools());
    return LISTED;
  });
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { signal, sendNotification }) => {
    const progressToken = params._meta?.progressToken;
    const onProgress = (progress: number, total: number): void => {
      if (progressToken === undefined) return;
      sendNotification({ method: 'notifications/progress', params: { progressToken, progress, total } }).catch(
        (error: Error) => server.onerror?.(error),
      );
    };
    return callTool(toolkit, params.name, params.arguments, { signal, onProgress }, observe);
  });
  serveResources(server, toolkit);
  servePrompts(server);
  return server;
}
