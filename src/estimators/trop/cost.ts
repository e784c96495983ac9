/** What `trop` takes on a slow machine. */
import { counted } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import type { FitContext } from '../estimator.js';
import { treatedCells, type Unit, untreatedCells } from './cells.js';
import { type Grids, NO_FACTORS } from './lambdas.js';
import type { TropOptions } from './options.js';
import { searchSize } from './tuning.js';

/** Roughly what cross-validation takes, in fits with factors. */
const TUNING_FITS_A_ROW = 3;
/** An estimate is solved to more digits than a draw, and takes about as long as this many draws. */
const DRAWS_PER_ESTIMATE = 4;
/** The workload counts every fit in full, though a search abandons its poor points early; this share of it is charged. */
const CHARGED_SHARE = 0.5;

/** One weighted fit. Without a list of penalties, the default ones apply, and some of those have factors. */
function fitMilliseconds(nUnits: number, nPeriods: number, penalties: readonly number[] | undefined): number {
  const twoWay = 0.02 + (nUnits * nPeriods * (nPeriods + 60) + nPeriods ** 3 / 3) / 1_800_000;
  const hasFactors = penalties?.some((penalty) => penalty < NO_FACTORS) ?? true;
  return twoWay + (hasFactors ? (nUnits * nPeriods) / 450 : 0);
}

export function checkWorkload(units: readonly Unit[], grids: Grids, options: TropOptions): void {
  const nPeriods = units[0].outcome.length;
  const nUntreated = untreatedCells(units).length;
  const nTuningFits = searchSize(grids) * nUntreated;
  // The default penalties are each tried once, after the weights are tuned.
  const nTuningFitsWithFactors = options.lambda_nn ? nTuningFits : (grids.lambda_nn.length - 1) * nUntreated;
  const nFinalFits = (1 + options.n_bootstrap) * (options.method === 'local' ? treatedCells(units).length : 1);
  const milliseconds =
    nTuningFits * fitMilliseconds(units.length, nPeriods, [NO_FACTORS]) +
    (nTuningFitsWithFactors + nFinalFits) * fitMilliseconds(units.length, nPeriods, grids.lambda_nn);
  requireAffordable(
    'fit',
    CHARGED_SHARE * milliseconds,
    counted(nTuningFits + nFinalFits, 'weighted fit'),
    'Give each lambda fewer values (one each skips cross-validation), set lambda_nn to [1e10], lower n_bootstrap, or set method to "global".',
  );
}

export function refitMilliseconds({ design, options }: FitContext<TropOptions>, withInference: boolean): number {
  const { method, lambda_time, lambda_unit, lambda_nn, n_bootstrap } = options;
  const isTuned = [lambda_time, lambda_unit, lambda_nn].every((grid) => grid?.length === 1);
  const nTuningFits = isTuned ? 0 : TUNING_FITS_A_ROW * design.nRows;
  const nTreatedCells = design.cohorts.reduce(
    (count, { size, nPrePeriods }) => count + size * (design.nPeriods - nPrePeriods),
    0,
  );
  const nFitsPerDraw = method === 'local' ? nTreatedCells : 1;
  const nDraws = DRAWS_PER_ESTIMATE + (withInference ? n_bootstrap : 0);
  return (nFitsPerDraw * nDraws + nTuningFits) * fitMilliseconds(design.nUnits ?? 0, design.nPeriods, lambda_nn);
}
