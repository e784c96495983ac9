export { type ErrorCode, ToolError } from './common/errors.js';
export type { Notice } from './common/notice.js';
export type { Effect } from './inference/effects.js';
export { createServer } from './server/server.js';
export type { CallOptions } from './tools/support/progress.js';
export type { Attachment } from './tools/support/tool.js';
export {
  describeTools,
  type ToolDescription,
  type ToolInput,
  Toolkit,
  type ToolkitOptions,
  type ToolName,
  type ToolOutput,
  type ToolReply,
} from './tools/toolkit.js';
