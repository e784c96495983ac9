/** What a run spent. */
import { sum } from '../../numerics/vectors.js';
import type { Exchange } from '../session.js';
import type { Transcript } from '../transcript.js';

/** A rule of thumb for English. Numbers and JSON take more tokens. */
export const BYTES_A_TOKEN = 4;

export interface Cost {
  n_calls: number;
  n_errors: number;
  context_bytes: number;
  /** The input and output that the agent reported; else the bytes of the question, calls, replies and answer, over 4. */
  tokens: number;
  is_tokens_estimated: boolean;
}

const bytesOf = (value: unknown): number =>
  Buffer.byteLength(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));

/** A client shows a model either a tool's text or its structured result, so the larger counts. Images do not. */
function contextBytes({ method, result, error }: Exchange): number {
  if (method !== 'tools/call' || !result) return bytesOf(result ?? error?.message);
  return Math.max(
    sum(((result.content ?? []) as { text?: string }[]).map(({ text }) => bytesOf(text))),
    bytesOf(result.structuredContent),
  );
}

export function costOf({ scenario, exchanges, answer, usage }: Transcript): Cost {
  const read = sum(exchanges.map(contextBytes));
  const written = sum(exchanges.map(({ params }) => bytesOf(params))) + bytesOf(answer);
  const estimate = Math.ceil((bytesOf(scenario.question) + read + written) / BYTES_A_TOKEN);
  return {
    n_calls: exchanges.filter(({ method }) => method === 'tools/call').length,
    n_errors: exchanges.filter(({ result }) => !result || result.isError).length,
    context_bytes: read,
    tokens: usage ? usage.input_tokens + usage.output_tokens : estimate,
    is_tokens_estimated: usage === undefined,
  };
}
