/** An answer held against the truth. Unlike the rubric, this owes nothing to the server's own view of what suits. */
import type { Answer } from '../agents/agent.js';
import type { Truth } from '../scenarios/scenario.js';

type Conclusion = Answer['conclusion'] | null;

export interface Outcome {
  /** The conclusion is right and, for a rise or fall, the estimate is near. */
  is_correct: boolean;
  is_right_conclusion: boolean;
  /** It asserts an effect that is not there, or the wrong direction. */
  is_false_claim: boolean;
  /** Null where the truth is no rise or fall of a stated size. */
  is_near_truth: boolean | null;
}

const assertsEffect = (conclusion: Conclusion): boolean => conclusion === 'increase' || conclusion === 'decrease';

function isNear(estimate: number | null, { conclusion, effects, tolerance }: Truth): boolean | null {
  if (!assertsEffect(conclusion) || effects.length === 0) return null;
  return estimate !== null && effects.some((effect) => Math.abs(estimate - effect) <= tolerance * Math.abs(effect));
}

export function outcomeOf(conclusion: Conclusion, estimate: number | null, truth: Truth): Outcome {
  const isRight = [truth.conclusion, ...(truth.also_right ?? [])].some((right) => right === conclusion);
  const isNearTruth = isNear(estimate, truth);
  return {
    is_correct: isRight && (!assertsEffect(conclusion) || isNearTruth !== false),
    is_right_conclusion: isRight,
    is_false_claim: assertsEffect(conclusion) && !isRight,
    is_near_truth: isNearTruth,
  };
}
