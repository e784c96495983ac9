/** What `interactive_effects` takes on a slow machine. */
import { counted } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import type { FitContext } from '../estimator.js';
import { N_DEFAULT_PENALTIES } from './candidates.js';
import { DEFAULT_DRAWS, type FactorOptions, MAX_DEFAULT_FACTORS, tunedOption } from './options.js';
import { countTuningFits } from './tuning.js';

/** An estimate or a tuning fit is solved to more digits than a draw, and takes about as long as this many. */
const DRAWS_PER_ESTIMATE = 4;
/** In the iterations of one draw. */
const CELL_TERMS_PER_MILLISECOND = { gsynth: 4000, ife: 1500, matrix_completion: 3000 };

export interface Workload {
  nUnits: number;
  nPeriods: number;
  nCovariates: number;
  isBalanced: boolean;
  /** The values among which it chooses. */
  nValues: number;
  nRefits: number;
}

function milliseconds(work: Workload, { method, variance, n_factors }: FactorOptions): number {
  const { nUnits, nPeriods, nCovariates, isBalanced, nValues, nRefits } = work;
  const nCells = nUnits * nPeriods;
  const shorter = Math.min(nUnits, nPeriods);
  const direct = 0.3 + (nCells * (nPeriods + 400) + nPeriods ** 3 / 3 + 12 * shorter ** 3) / 600_000;
  const isDirect = method === 'gsynth' && isBalanced && nCovariates === 0;
  const nTerms = Math.max(MAX_DEFAULT_FACTORS, ...(n_factors ?? [])) + nCovariates;
  const iterating = isDirect ? 0 : (nCells * nTerms) / CELL_TERMS_PER_MILLISECOND[method];
  const nExactFits = 1 + countTuningFits(method, nValues);
  const drawsPerRefit = variance === 'bootstrap' ? 1 : 2;
  return (nExactFits + nRefits) * direct + (DRAWS_PER_ESTIMATE * nExactFits + drawsPerRefit * nRefits) * iterating;
}

export function checkWorkload(work: Workload, options: FactorOptions): void {
  const nFits = 1 + countTuningFits(options.method, work.nValues) + work.nRefits;
  const fewerRefits = options.variance === 'jackknife' ? 'set variance to "bootstrap"' : 'lower n_bootstrap';
  requireAffordable(
    'fit',
    milliseconds(work, options),
    `${counted(nFits, 'fit')} of ${counted(work.nUnits, 'unit')} by ${counted(work.nPeriods, 'period')}`,
    `Give ${tunedOption(options.method)} fewer values (one skips cross-validation), ${fewerRefits}, or use fewer units or coarser periods.`,
  );
}

export function refitMilliseconds(
  { design, options, roles }: FitContext<FactorOptions>,
  withInference: boolean,
): number {
  const { method, variance, n_bootstrap = DEFAULT_DRAWS } = options;
  const nUnits = design.nUnits ?? 0;
  const nDefaults = method === 'matrix_completion' ? N_DEFAULT_PENALTIES : MAX_DEFAULT_FACTORS + 1;
  const nRefits = variance === 'jackknife' ? nUnits : n_bootstrap;
  const work = {
    nUnits,
    nPeriods: design.nPeriods,
    nCovariates: roles.covariates?.length ?? 0,
    isBalanced: design.isBalanced,
    nValues: options[tunedOption(method)]?.length ?? nDefaults,
    nRefits: withInference ? nRefits : 0,
  };
  return milliseconds(work, options);
}
