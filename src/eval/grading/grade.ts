/** A transcript's grade. It depends on nothing else. */
import type { Step } from '../../common/steps.js';
import { mean, sum } from '../../numerics/vectors.js';
import type { Answer } from '../agents/agent.js';
import type { Transcript } from '../transcript.js';
import { type Cost, costOf } from './cost.js';
import { type Outcome, outcomeOf } from './outcome.js';
import { gradeSteps, type Points } from './steps.js';
import { Work } from './work.js';

export const MAX_SCORE = 16;

export interface Grade extends Outcome, Cost {
  scenario: string;
  /** Out of 16. */
  score: number;
  steps: Record<Step, Points>;
  estimator: string | null;
  conclusion: Answer['conclusion'] | null;
  estimate: number | null;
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
  share_right_conclusions: number;
  share_false_claims: number;
  /** Of the scenarios whose truth has a size; null if none has. */
  share_near_truth: number | null;
  /** For one scenario. */
  mean_calls: number;
  mean_tokens: number;
  /** In some scenario the agent reported no usage. */
  is_tokens_estimated: boolean;
  scenarios: Grade[];
}

export function grade(transcript: Transcript): Grade {
  const { scenario, answer, failure } = transcript;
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
    ...outcomeOf(conclusion, estimate, scenario.truth),
    ...costOf(transcript),
    ...(failure !== undefined && { failure }),
  };
}

export function summarise(agent: string, scenarios: Grade[]): Evaluation {
  const sized = scenarios.filter(({ is_near_truth }) => is_near_truth !== null);
  return {
    agent,
    mean_score: mean(scenarios.map(({ score }) => score)),
    max_score: MAX_SCORE,
    n_correct: scenarios.filter(({ is_correct }) => is_correct).length,
    n_scenarios: scenarios.length,
    share_right_conclusions: mean(scenarios.map(({ is_right_conclusion }) => Number(is_right_conclusion))),
    share_false_claims: mean(scenarios.map(({ is_false_claim }) => Number(is_false_claim))),
    share_near_truth: sized.length > 0 ? mean(sized.map(({ is_near_truth }) => Number(is_near_truth))) : null,
    mean_calls: mean(scenarios.map(({ n_calls }) => n_calls)),
    mean_tokens: mean(scenarios.map(({ tokens }) => tokens)),
    is_tokens_estimated: scenarios.some(({ is_tokens_estimated }) => is_tokens_estimated),
    scenarios,
  };
}
