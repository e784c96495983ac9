/** What every transport does with a message or batch before an SDK sees it. The SDKs drop a malformed one unanswered. */
import {
  CancelledNotificationSchema,
  ErrorCode,
  isJSONRPCNotification,
  isJSONRPCRequest,
  type JSONRPCMessage,
  JSONRPCMessageSchema,
  JSONRPCRequestSchema,
  type RequestId,
  RequestIdSchema,
} from '@modelcontextprotocol/sdk/types.js';
import type { ZodError } from 'zod';
import { clip, listSome } from '../common/text.js';

const VERSION_KEY = 'io.modelcontextprotocol/protocolVersion';

/** JSON-RPC gives an error the id null when the request's cannot be read. */
export interface ErrorResponse {
  jsonrpc: '2.0';
  id: RequestId | null;
  error: { code: ErrorCode; message: string };
}

export function errorResponse(id: RequestId | undefined, code: ErrorCode, message: string): ErrorResponse {
  return { jsonrpc: '2.0', id: id ?? null, error: { code, message } };
}

export function invalidParamsMessage({ issues }: ZodError): string {
  const faults = issues.map(({ path, message }) => `${clip(path.join('.'))}: ${message}`);
  return `Invalid params. ${listSome(faults)}.`;
}

export function notAMessage(id?: RequestId): ErrorResponse {
  return errorResponse(id, ErrorCode.InvalidRequest, 'invalid_argument: this is not a JSON-RPC 2.0 message. Send one.');
}

/** From revision 2026-07-28 on, a request names its revision itself. The specification calls those revisions modern. */
export function namesRevision(message: unknown): boolean {
  const meta = (message as { params?: { _meta?: Record<string, unknown> } } | null)?.params?._meta;
  return meta?.[VERSION_KEY] !== undefined;
}

/** The request that a message cancels, if it is a cancellation. */
export function cancelledId(message: JSONRPCMessage): RequestId | undefined {
  if (!('method' in message) || message.method !== 'notifications/cancelled' || 'id' in message) return undefined;
  return CancelledNotificationSchema.safeParse(message).data?.params.requestId;
}

export function requestIds(messages: JSONRPCMessage[]): RequestId[] {
  return messages.filter(isJSONRPCRequest).map(({ id }) => id);
}

/** The request that a message answers, if it is a response. */
export function answeredId(message: JSONRPCMessage): RequestId | undefined {
  return 'method' in message ? undefined : message.id;
}

/** A notification gets no answer, even if its params are malformed. */
function answersToMalformed(message: unknown): ErrorResponse[] {
  const withoutParams: Record<string, unknown> = typeof message === 'object' ? { ...message } : {};
  delete withoutParams.params;
  // A response's id is not the sender's own, and an error with it would seem to answer another request.
  const isResponse = 'result' in withoutParams || 'error' in withoutParams;
  const id = isResponse ? undefined : RequestIdSchema.safeParse(withoutParams.id).data;
  if (isJSONRPCNotification(withoutParams)) return [];
  const { error } = JSONRPCRequestSchema.safeParse(message);
  if (!error || !isJSONRPCRequest(withoutParams)) return [notAMessage(id)];
  return [errorResponse(id, ErrorCode.InvalidParams, invalidParamsMessage(error))];
}

export interface Screened {
  /** What is left to serve. */
  messages: JSONRPCMessage[];
  errors: ErrorResponse[];
  /** Whether the batch cancels a request of its own. Such a request is never started. */
  cancelsItself: boolean;
}

export function screen(body: unknown): Screened {
  const given: unknown[] = [body].flat();
  const valid: JSONRPCMessage[] = [];
  const errors = given.length ? [] : [notAMessage()];
  for (const each of given) {
    const { data } = JSONRPCMessageSchema.safeParse(each);
    const isMisplaced = Array.isArray(body) && namesRevision(each);
    if (data && isMisplaced) {
      const message = 'invalid_argument: revision 2026-07-28 has no batches. Send each message alone.';
      errors.push(...requestIds([data]).map((id) => errorResponse(id, ErrorCode.InvalidRequest, message)));
    } else if (data) valid.push(data);
    else errors.push(...answersToMalformed(each));
  }
  const cancelled = new Set(valid.map(cancelledId));
  const withdrawn = new Set<RequestId | undefined>(requestIds(valid).filter((id) => cancelled.has(id)));
  const messages = valid.filter((each) => !withdrawn.has(isJSONRPCRequest(each) ? each.id : cancelledId(each)));
  return { messages, errors, cancelsItself: withdrawn.size > 0 };
}
