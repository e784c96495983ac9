/** The papers behind one fit: its estimator's, and those of each choice that it made. */
import type { CitationKey } from '../common/citations.js';
import { isMadeForFewTreated } from './interval-cautions.js';
import { isCalibrated } from './result-facts.js';
import type { Result } from './run.js';
import { findEstimator } from './table.js';

/** These hold for every estimator, beside its own `optionCitations`. */
const INTERVAL_PAPERS: readonly [choice: string, paper: CitationKey][] = [
  ['interval: cr2', 'pustejovsky2018'],
  ['interval: wild_bootstrap', 'roodman2019'],
  ['interval: conformal', 'chernozhukov2021'],
  ['interval: conley', 'conley1999'],
  ['interval: driscoll_kraay', 'driscoll1998'],
  ['interval: few_treated', 'conley2011'],
  ['interval: few_treated', 'ferman2019'],
  ['interval: survey_linearized', 'lumley2004'],
  ['interval: survey_replicate', 'lumley2004'],
  ['interval: calibrated', 'deville1992'],
  ['interval: two_way', 'cameron2011'],
  ['interval: cluster_jackknife', 'mackinnon2023'],
];

function intervalKindOf({ inference }: Result): string {
  if (inference.second_cluster !== undefined) return 'two_way';
  return inference.method === 'jackknife' && isMadeForFewTreated(inference) ? 'cluster_jackknife' : inference.method;
}

/** Each option that is set and each role that is given, by its name and as `name: value`, and then the kind of interval. */
function choicesOf(result: Result): string[] {
  const { options, roles } = result.request;
  const given = Object.entries<unknown>({ ...roles, ...options }).filter(
    ([, value]) => value !== undefined && value !== false,
  );
  const named = given.flatMap(([name, value]) => (typeof value === 'string' ? [name, `${name}: ${value}`] : [name]));
  return [...named, `interval: ${intervalKindOf(result)}`, ...(isCalibrated(result) ? ['interval: calibrated'] : [])];
}

export function citationsOf(result: Result): CitationKey[] {
  const { citations, optionCitations = {} } = findEstimator(result.request.estimator);
  const choices = choicesOf(result);
  const papers = [...Object.entries(optionCitations), ...INTERVAL_PAPERS];
  return [...citations, ...papers.flatMap(([choice, paper]) => (choices.includes(choice) ? [paper] : []))];
}
