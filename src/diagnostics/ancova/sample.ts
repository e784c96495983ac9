import { BASELINES, type BaselineSample } from '../../estimators/ancova/sample.js';
import type { Result } from '../../estimators/run.js';
import type { SampleFacts } from '../../sample/facts.js';
import type { CheckSample } from '../samples.js';

export const WITH_BASELINES: CheckSample<BaselineSample, SampleFacts> = {
  description: 'two groups that are compared at the same baseline',
  isOfKind: (result): result is Result => result.design.kind === BASELINES.name,
  hasShape: (sample): sample is BaselineSample => sample.kind.name === BASELINES.name,
};
