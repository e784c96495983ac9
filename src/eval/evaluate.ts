/** Runs an agent through scenarios, or plays recorded calls again. */
import { randomUUID } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { ResultSchema } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { parseFields } from '../common/validate.js';
import { type Agent, type Handover, readAnswer, type Usage, usageFields } from './agents/agent.js';
import { careful } from './agents/careful.js';
import { naive } from './agents/naive.js';
import { trusting } from './agents/trusting.js';
import { type Evaluation, type Grade, grade, summarise } from './grading/grade.js';
import { filesAt, loadScenarios } from './scenarios/load.js';
import { questionFor, type Scenario } from './scenarios/scenario.js';
import { localSession, type Remote, remoteSession, type Session } from './session.js';
import { readTranscript, type Transcript, transcriptText } from './transcript.js';

const BUILT_IN = new Map([
  ['careful', careful],
  ['naive', naive],
  ['trusting', trusting],
]);
const AGENT_SECONDS = 900;

export interface EvalOptions extends Partial<Remote> {
  /** `careful`, `naive`, `trusting`, the path of a module whose default export is an agent, or the agent itself. */
  agent?: string | Agent;
  /** Names of bundled scenarios, `studies`, files, or folders; by default the bundled ones that give roles. */
  scenarios?: readonly string[];
  /** For the bundled scenarios' data. */
  seed?: number;
  /** The folder that gets a transcript for each scenario. */
  out?: string;
  /** For one scenario. */
  agentSeconds?: number;
  onGrade?: (grade: Grade) => void;
}

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function findAgent(name: string): Promise<Agent> {
  const refusal = (cause: string): ToolError =>
    new ToolError(
      'invalid_argument',
      `the agent ${quote(name, 300)} ${cause}`,
      'Give careful, naive, trusting, or a module whose default export is a function.',
    );
  const load = (): Promise<{ default?: unknown }> =>
    import(pathToFileURL(resolve(name)).href) as Promise<{ default?: unknown }>;
  const agent =
    BUILT_IN.get(name) ??
    (await load().catch((error) => Promise.reject(refusal(`cannot be loaded (${messageOf(error)})`)))).default;
  if (typeof agent !== 'function') throw refusal('exports no function');
  return agent as Agent;
}

/** An agent that throws or overruns is graded on what it did until then. */
async function attempt(
  agent: Agent,
  scenario: Scenario,
  { client, files }: Session,
  seconds: number,
): Promise<Pick<Transcript, 'answer' | 'failure' | 'usage'>> {
  let usage: Usage | undefined;
  const reportUsage = (reported: Usage): void => {
    const { input_tokens, output_tokens } = parseFields(usageFields, reported, 'field', 'the usage');
    usage = {
      input_tokens: input_tokens + (usage?.input_tokens ?? 0),
      output_tokens: output_tokens + (usage?.output_tokens ?? 0),
    };
  };
  const ending = new AbortController();
  const [{ data }] = files;
  const columns = (scenario.hidesRoles ? {} : structuredClone(scenario.columns)) as Handover['columns'];
  const handover = { data, columns, files: structuredClone(files), signal: ending.signal, reportUsage };
  let timer;
  const overrun = new Promise(
    (_, reject) => (timer = setTimeout(() => reject(new Error(`no answer within ${seconds} s`)), 1000 * seconds)),
  );
  try {
    const returned = await Promise.race([agent(questionFor(scenario, data, files), client, handover), overrun]);
    return { answer: readAnswer(returned), usage };
  } catch (error) {
    return { answer: readAnswer({}), failure: messageOf(error), usage };
  } finally {
    clearTimeout(timer);
    ending.abort();
  }
}

function unwritable(error: Error): never {
  throw new ToolError(
    'invalid_argument',
    `transcripts cannot be written (${error.message})`,
    'Give --out a folder that can be.',
  );
}

export async function evaluate({
  agent: given = 'careful',
  scenarios: entries,
  seed,
  url,
  token,
  out,
  agentSeconds = AGENT_SECONDS,
  onGrade,
}: EvalOptions = {}): Promise<Evaluation> {
  const [agent, name] =
    typeof given === 'string' ? [await findAgent(given), basename(given)] : [given, given.name || 'agent'];
  const scenarios = await loadScenarios(entries, seed);
  const repeated = scenarios.find((each, index) => scenarios.findIndex((other) => other.name === each.name) < index);
  if (repeated || scenarios.length === 0)
    throw new ToolError(
      'invalid_argument',
      repeated ? `two scenarios are called ${quote(repeated.name)}` : 'there is no scenario',
      'List each once.',
    );
  if (out !== undefined) await mkdir(out, { recursive: true }).catch(unwritable);

  const grades: Grade[] = [];
  for (const scenario of scenarios) {
    const copy = randomUUID();
    const session = await (url === undefined ? localSession(scenario) : remoteSession(scenario, { url, token }, copy));
    const outcome = await attempt(agent, scenario, session, agentSeconds);
    await session.close();
    const transcript = { scenario, agent: name, copy: url && copy, exchanges: session.exchanges, ...outcome };
    const graded = grade(transcript);
    if (out !== undefined)
      await writeFile(join(out, `${scenario.name}.jsonl`), transcriptText(transcript, graded)).catch(unwritable);
    grades.push(graded);
    onGrade?.(graded);
  }
  return summarise(name, grades);
}

/** Makes the recorded calls on a new server, and grades them again with the recorded answer. `paths` are transcripts, or folders of them. */
export async function replay(paths: readonly string[]): Promise<Evaluation> {
  const [grades, agents]: [Grade[], Set<string>] = [[], new Set<string>()];
  for (const path of (await Promise.all(paths.map((each) => filesAt(each, '.jsonl')))).flat()) {
    const recorded = await readTranscript(path);
    const session = await localSession(recorded.scenario, recorded.copy);
    const { client, exchanges } = session;
    for (const exchange of recorded.exchanges) {
      const { method, params, result, error } = exchange;
      // A protocol error is recorded like any answer, and a call that was abandoned is not made again.
      if (result ?? error) await client.request({ method, params }, ResultSchema).catch(() => undefined);
      else exchanges.push(exchange);
    }
    await session.close();
    const mismatches = exchanges.flatMap((exchange, index) =>
      isDeepStrictEqual(exchange, recorded.exchanges[index]) ? [] : [index + 1],
    );
    grades.push({ ...grade({ ...recorded, exchanges }), ...(mismatches.length > 0 && { mismatches }) });
    agents.add(recorded.agent);
  }
  return summarise([...agents].join(', '), grades);
}
