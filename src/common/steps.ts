/** The eight steps of a study, drawn from Baker et al. (2025). A step's number is its place here, from 1. */
export const STEPS = [
  'target_parameter',
  'assumptions',
  'parallel_trends',
  'estimator_selection',
  'estimation',
  'sensitivity',
  'heterogeneity',
  'robustness',
] as const;

export type Step = (typeof STEPS)[number];

export const PRIORITIES = ['high', 'medium', 'low'] as const;

export type Priority = (typeof PRIORITIES)[number];
