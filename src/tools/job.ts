/** One call, from its arguments to its reply, on whichever thread. */
import { ToolError } from '../common/errors.js';
import { formatCount } from '../common/text.js';
import { parseFields } from '../common/validate.js';
import { DataFile } from '../data/files.js';
import type { Source } from '../data/warehouse/sources.js';
import type { DatasetSettings } from '../workspace/datasets.js';
import { SourceAccess } from '../workspace/source-access.js';
import type { EntryStorage } from '../workspace/storage.js';
import { diskStorage } from '../workspace/store/disk-storage.js';
import { Workspace } from '../workspace/workspace.js';
import { type CallOptions, progressFor, throttled } from './support/progress.js';
import { viewResult } from './support/result-view.js';
import type { Attachment } from './support/tool.js';
import { findTool } from './table.js';
import { readArguments } from './unread-arguments.js';

export interface ToolReply {
  structured: Record<string, unknown>;
  text: string;
  /** A plot, an HTML report, or a screen's CSV. */
  attachment?: Attachment;
  /** What only a client that shows the tool's page needs. */
  view?: object;
}

/** A file that a caller sent, for `load_data`. */
export interface Upload {
  path: string;
  name: string;
  size: number;
  /** It gives the dataset an id, and so a history, apart from other uploads of the same bytes. */
  copy?: string;
}

export type Request =
  | { tool: string; args: unknown; upload?: Upload; wantsView?: boolean }
  | { read: 'result' | 'page' | 'table'; id: string };

/** Plain data, so that it can go to a worker. */
export interface Job {
  request: Request;
  settings: DatasetSettings;
  sources?: readonly Source[];
  /** Of each statement at a source. */
  maxQuerySeconds?: number;
  /** The caller's part of the store. */
  folder?: string;
  /** The most that `folder` may hold. */
  quotaBytes?: number;
  maxReplyBytes?: number;
}

/** A copy as it would arrive over the wire, so that a library caller cannot alter what is stored. */
function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

function asToolError(error: unknown, tool: string): ToolError {
  if (error instanceof ToolError) return error;
  const message = error instanceof Error ? error.message.replace(/\s+/g, ' ').slice(0, 300) : String(error);
  const failure = /allocation failed|Invalid (typed )?array length|Invalid string length|maximum size exceeded/i.test(
    message,
  )
    ? new ToolError('too_large', `${tool} needs more memory than there is`, 'Use fewer rows, periods or covariates.')
    : new ToolError(
        'internal_error',
        `${tool} failed unexpectedly (${message})`,
        'This is a fault in did-mcp; please report it with the call.',
      );
  failure.cause = error;
  return failure;
}

/** The main thread must copy and write a reply whole, while every other caller waits. */
function checkReplySize({ structured, text, view }: ToolReply, maxBytes: number): void {
  if (maxBytes === Infinity) return;
  const size = Buffer.byteLength(JSON.stringify([structured, text, view]));
  if (size <= maxBytes) return;
  throw new ToolError(
    'too_large',
    `the answer has ${formatCount(size)} bytes, and this server sends at most ${formatCount(maxBytes)} (--reply-mb)`,
    "Leave out detail, or ask for a smaller preview. A fit's every table is in its resource.",
  );
}

async function runTool(
  { tool: name, args, upload, wantsView }: Extract<Request, { tool: string }>,
  workspace: Workspace,
  options: CallOptions,
): Promise<ToolReply> {
  const tool = findTool(name);
  let attachment: Attachment | undefined;
  let view: object | undefined;
  const caller = {
    progress: progressFor(options),
    onProgress: throttled(options),
    attach: (file: Attachment): void => void (attachment = file),
    showView: wantsView ? (shown: object): void => void (view = shown) : undefined,
    upload: upload && { file: new DataFile(upload.path, upload.name, upload.size), copy: upload.copy },
  };
  const result = await tool.run(parseFields(tool.input, readArguments(args), 'argument', name), workspace, caller);
  // Parsing the output too means that a NaN is an error, and never reaches a caller as null.
  const structured = asJson(tool.output.parse(result));
  return { structured, text: tool.text(structured), ...(attachment && { attachment }), ...(view && { view }) };
}

/** What is read comes back as `text`. Whatever goes wrong is thrown as a `ToolError`. */
export async function runJob(
  { request, settings, sources, maxQuerySeconds, folder, quotaBytes, maxReplyBytes = Infinity }: Job,
  memory: EntryStorage,
  options: CallOptions,
): Promise<ToolReply> {
  const access = new SourceAccess(sources, { maxSeconds: maxQuerySeconds, signal: options.signal });
  const storage = folder === undefined ? memory : diskStorage(folder, memory, quotaBytes);
  const workspace = new Workspace(storage, settings, access);
  try {
    if ('tool' in request) {
      const reply = await runTool(request, workspace, options);
      checkReplySize(reply, maxReplyBytes);
      await workspace.commit();
      return reply;
    }
    const { read, id } = request;
    const text =
      read === 'result' ? JSON.stringify(viewResult(await workspace.result(id), 'full')) : await workspace[read](id);
    return { structured: {}, text };
  } catch (error) {
    // Sums from two states of a table can fail in any way, and the change is then the true cause.
    const cause = ToolError.catching(() => access.checkReadings()) ?? error;
    throw asToolError(cause, 'tool' in request ? request.tool : 'reading it');
  } finally {
    access.close();
  }
}
