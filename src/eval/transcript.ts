/** All that happened in one scenario, as JSON Lines: the scenario with its files, each exchange, the answer, and the grade. */
import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { VERSION } from '../server/package-version.js';
import { type Answer, readAnswer, type Usage, usageFields } from './agents/agent.js';
import { parseJson, readInput } from './scenarios/load.js';
import { columnFields, type Scenario, type ScenarioFile, truthFields } from './scenarios/scenario.js';
import type { Exchange } from './session.js';

const FORMAT = 1;

export interface Transcript {
  scenario: Scenario;
  agent: string;
  /** Present when the files were uploaded. */
  copy?: string;
  exchanges: Exchange[];
  answer: Answer;
  /** Why the agent gave no answer. */
  failure?: string;
  /** Present when the agent reported any. */
  usage?: Usage;
}

const record = z.record(z.string(), z.unknown());
const storedFile = z.object({ name: z.string().min(1), base64: z.string() });
const opening = z.object({
  type: z.literal('scenario'),
  format: z.literal(FORMAT),
  agent: z.string(),
  copy: z.string().optional(),
  name: z.string(),
  question: z.string(),
  file: storedFile,
  other_files: z.array(storedFile).optional(),
  hides_roles: z.boolean().optional(),
  columns: columnFields,
  truth: truthFields,
});
const exchange = z.object({
  method: z.string(),
  params: record.optional(),
  result: record.optional(),
  error: z.looseObject({ code: z.number(), message: z.string() }).optional(),
});
const ending = z.object({ answer: record, failure: z.string().optional(), usage: usageFields.optional() });

type StoredFile = z.output<typeof storedFile>;

const encode = ({ name, bytes }: ScenarioFile): StoredFile => ({ name, base64: Buffer.from(bytes).toString('base64') });
const decode = ({ name, base64 }: StoredFile): ScenarioFile => ({ name, bytes: Buffer.from(base64, 'base64') });

export function transcriptText(
  { scenario, agent, copy, exchanges, answer, failure, usage }: Transcript,
  grade: object,
): string {
  const { file, otherFiles, hidesRoles, ...rest } = scenario;
  const handed = { file: encode(file), other_files: otherFiles?.map(encode), hides_roles: hidesRoles };
  const lines = [
    { type: 'scenario', format: FORMAT, version: VERSION, agent, copy, ...rest, ...handed },
    ...exchanges.map((each) => ({ type: 'exchange', ...each })),
    { type: 'answer', answer, failure, usage },
    { type: 'grade', ...grade },
  ];
  return lines.map((line) => `${JSON.stringify(line)}\n`).join('');
}

export async function readTranscript(path: string): Promise<Transcript> {
  const lines = (await readInput(path))
    .toString()
    .split('\n')
    .flatMap((line) => (line.trim() ? [parseJson(line, path) as { type?: string } | null] : []));
  const ofType = (type: string): unknown[] => lines.filter((line) => line?.type === type);
  const parsed = z
    .tuple([opening, z.array(exchange), ending])
    .safeParse([lines[0], ofType('exchange'), ofType('answer')[0]]);
  if (!parsed.success)
    throw new ToolError(
      'unreadable_file',
      `${quote(path, 300)} is not a whole transcript of format ${FORMAT}`,
      'Give one that eval wrote with --out.',
    );
  const [
    { agent, copy, name, question, file, other_files, hides_roles, columns, truth },
    exchanges,
    { answer, failure, usage },
  ] = parsed.data;
  const scenario = {
    name,
    question,
    columns,
    truth,
    file: decode(file),
    otherFiles: other_files?.map(decode),
    hidesRoles: hides_roles,
  };
  return { scenario, agent, copy, exchanges, answer: readAnswer(answer), failure, usage };
}
