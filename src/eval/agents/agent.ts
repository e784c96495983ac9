/** What an agent is given, and what it gives back. */
import type { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { z } from 'zod';
import { isRecord } from '../../common/validate.js';
import type { ToolName, ToolOutput } from '../../tools/table.js';
import { type Columns, CONCLUSIONS } from '../scenarios/scenario.js';

export const usageFields = z.strictObject({ input_tokens: z.int().min(0), output_tokens: z.int().min(0) });

export type Usage = z.output<typeof usageFields>;

export interface HandedFile {
  /** As its owner called it. */
  name: string;
  /** What to pass to the tools as `data`. */
  data: string;
}

/** The same facts as the question's last lines, for an agent that reads no prose. The harness gives every optional field. */
export interface Handover {
  /** What to pass to the tools as `data`, for the first file. */
  data: string;
  /** It is empty, without even `outcome`, in a scenario that hands over no roles. */
  columns: Columns;
  files?: HandedFile[];
  /** Aborts at the time limit, or when the agent has answered. */
  signal?: AbortSignal;
  /** Adds to the tokens spent, which then count even if the agent fails later. */
  reportUsage?: (usage: Usage) => void;
}

const answerFields = z.object({
  conclusion: z.enum(CONCLUSIONS).optional().catch(undefined),
  estimate: z.number().optional().catch(undefined),
  result_id: z.string().optional().catch(undefined),
  text: z.string().catch(''),
});

export type Answer = z.output<typeof answerFields>;

/** It returns the fields of an `Answer`, or prose that ends with them as a JSON object. */
export type Agent = (question: string, client: Client, handover: Handover) => Promise<Partial<Answer> | string>;

function lastObjectIn(text: string): object {
  const objects = text.match(/\{[^{}]*\}/g) ?? [];
  try {
    return JSON.parse(objects.findLast((each) => each.includes('"conclusion"')) ?? '{}') as object;
  } catch {
    return {};
  }
}

/** A field that is missing or malformed counts as not given. */
export function readAnswer(returned: unknown): Answer {
  if (typeof returned === 'string') return answerFields.parse({ ...lastObjectIn(returned), text: returned });
  return answerFields.parse(isRecord(returned) ? returned : {});
}

export class CallFailure extends Error {}

/** A tool's structured result. Its error is thrown as a `CallFailure`. */
export async function callTool<Name extends ToolName>(
  client: Client,
  name: Name,
  args: object,
): Promise<ToolOutput<Name>> {
  const { isError, content, structuredContent } = await client.callTool({ name, arguments: { ...args } });
  if (isError) throw new CallFailure((content as { text: string }[])[0].text);
  return structuredContent as ToolOutput<Name>;
}

/** For a `fragile` or `untested` study, it is the estimate's direction. */
export function conclusionFrom({ level, effect }: ToolOutput<'business_report'>['verdict']): Answer['conclusion'] {
  if (level === 'not_credible') return 'not_credible';
  if (level === 'inconclusive' || level === 'negligible' || effect.estimate === null) return 'no_clear_effect';
  return effect.estimate > 0 ? 'increase' : 'decrease';
}

export function conclusionOf({
  estimate,
  is_significant,
}: ToolOutput<'business_report'>['headline']): Answer['conclusion'] {
  return !is_significant || estimate === null ? 'no_clear_effect' : estimate > 0 ? 'increase' : 'decrease';
}
