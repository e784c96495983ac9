import type { z } from 'zod';
import type { OnProgress, Progress } from '../../common/progress.js';
import type { DataFile } from '../../data/files.js';
import type { Workspace } from '../../workspace/workspace.js';

/** A file that comes with a result: a chart, or a page. */
export interface Attachment {
  mimeType: string;
  bytes: Uint8Array;
}

/** What a tool can do for its caller besides returning. */
export interface Caller {
  progress: Progress;
  /** For work that cannot pause. */
  onProgress: OnProgress;
  attach: (attachment: Attachment) => void;
  /** Takes what the tool's page needs. Only a caller that shows pages has it. */
  showView?: (view: object) => void;
  /** The file that came with the call. */
  upload?: { file: DataFile; copy?: string };
}

/** A tool is a plain object. It knows nothing of MCP. */
export interface ToolDefinition<Name extends string, Input extends z.ZodObject, Output extends z.ZodObject> {
  name: Name;
  title: string;
  /** When to use it and what comes back. Clients cut it near 2 KB. */
  description: string;
  /** It is always quick, so it runs at once and waits for no worker. */
  isLight?: boolean;
  input: Input;
  output: Output;
  run(args: z.output<Input>, workspace: Workspace, caller: Caller): z.input<Output> | Promise<z.input<Output>>;
  /** Some clients show a model only this, and others only the structured result, so each must stand alone. */
  text(output: z.output<Output>): string;
}

export type Tool = ToolDefinition<string, z.ZodObject, z.ZodObject>;

export function defineTool<const Name extends string, Input extends z.ZodObject, Output extends z.ZodObject>(
  definition: ToolDefinition<Name, Input, Output>,
): ToolDefinition<Name, Input, Output> {
  return definition;
}
