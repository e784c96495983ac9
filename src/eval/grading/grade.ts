/** A transcript's grade. It depends on nothing else. */
import type { Step } from '../../common/steps.js';
import { mean, sum } from '../../numerics/vectors.js';
import type { Answer } from '../agents/agent.js';
import type { Truth } from '../scenarios/scenario.js';
import type { Exchange } from '../session.js';
import type { Transcript } from '../transcript.js';
import { gradeSteps, type Points } from './steps.js';
import { Work } from './work.js';

export const MAX_SCORE = 16;

export interface Grade {
  scenario: string;
  /** Out of 16. */
  score: number;
  steps: Record<Step, Points>;
  estimator: string | null;
  conclusion: Answer['conclusion'] | null;
  estimate: number | null;
  is_correct: boolean;
  n_calls: number;
  n_errors: number;
  context_bytes: number;
  /** Why the agent gave no answer. */
  failure?: string;
  /** In a replay: the exchanges, counted from 1, whose answers were not the recorded ones. */
  mismatches?: number[];
}

export interface Evaluation {
  agent: string;
  mean_score: number;
  max_score: number;
  n_correct: number;
  n_scenarios: number;
  scenarios: Grade[];
}

function isCorrect(
  conclusion: Grade['conclusion'],
  estimate: number | null,
  { conclusion: right, effects, tolerance }: Truth,
): boolean {
  if (conclusion !== right) return false;
  if ((right !== 'increase' && right !== 'decrease') || effects.length === 0) return true;
  return estimate !== null && effects.some((effect) => Math.abs(estimate - effect) <= tolerance * Math.abs(effect));
}

/** A client shows a model either a tool's text or its structured result, so the larger counts. Images do not. */
function contextBytes({ method, result, error }: Exchange): number {
  const bytesOf = (value: unknown): number =>
    Buffer.byteLength(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
  if (method !== 'tools/call' || !result) return bytesOf(result ?? error?.message);
  return Math.max(
    sum(((result.content ?? []) as { text?: string }[]).map(({ text }) => bytesOf(text))),
    bytesOf(result.structuredContent),
  );
}

export function grade(transcript: Transcript): Grade {
  const { scenario, exchanges, answer, failure } = transcript;
  const work = new Work(transcript);
  const steps = gradeSteps(work);
  const { conclusion = null, estimate = work.reported?.result.overall.estimate ?? null } = answer;
  return {
    scenario: scenario.name,
    score: sum(Object.values(steps)),
    steps,
    estimator: work.reported?.result.estimator ?? null,
    conclusion,
    estimate,
    is_correct: isCorrect(conclusion, estimate, scenario.truth),
    n_calls: exchanges.filter(({ method }) => method === 'tools/call').length,
    n_errors: exchanges.filter(({ result }) => !result || result.isError).length,
    context_bytes: sum(exchanges.map(contextBytes)),
    ...(failure !== undefined && { failure }),
  };
}

export function summarise(agent: string, scenarios: Grade[]): Evaluation {
  return {
    agent,
    mean_score: mean(scenarios.map(({ score }) => score)),
    max_score: MAX_SCORE,
    n_correct: scenarios.filter(({ is_correct }) => is_correct).length,
    n_scenarios: scenarios.length,
    scenarios,
  };
}
