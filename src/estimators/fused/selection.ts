/** The penalty, by cross-validation over whole units, and the coefficients there. */
import { ToolError } from '../../common/errors.js';
import type { OnProgress } from '../../common/progress.js';
import { counted } from '../../common/text.js';
import { bridgePath, bridgePenalties, type NormalEquations, squaredError } from '../../numerics/bridge-path.js';
import { difference } from '../../numerics/row-products.js';
import type { FusedOptions } from './options.js';
import type { Regression } from './regression.js';

export interface Selection {
  penalty: number;
  coefficients: Float64Array;
  /** Of all the rows. */
  equations: NormalEquations;
}

export function checkFolds(nFolds: number, nUnits: number): void {
  if (nFolds <= nUnits) return;
  throw new ToolError(
    'invalid_argument',
    `n_folds is ${nFolds}, which is more folds than the ${counted(nUnits, 'unit')} that can be used`,
    `Set n_folds to ${nUnits} or fewer.`,
  );
}

function without(all: NormalEquations, part: NormalEquations): NormalEquations {
  return {
    gram: all.gram.map((row, j) => difference(row, part.gram[j])),
    cross: difference(all.cross, part.cross),
    squares: all.squares - part.squares,
  };
}

export function selectTerms(regression: Regression, { q, n_folds }: FusedOptions, onProgress?: OnProgress): Selection {
  const equations = regression.equations();
  const penalties = bridgePenalties(equations, q);
  const path = bridgePath(equations, penalties, q);
  let errors = path.map(() => 0);
  for (let fold = 0; fold < n_folds; fold++) {
    // The units are in order of cohort, so dealing them in turn spreads each cohort over the folds.
    const heldOut = regression.equations(regression.units.filter((_, at) => at % n_folds === fold));
    // A penalty that some path does not reach is no candidate.
    const trained = bridgePath(without(equations, heldOut), penalties.slice(0, errors.length), q);
    const soFar = errors;
    errors = trained.map((coefficients, step) => soFar[step] + squaredError(heldOut, coefficients));
    onProgress?.(fold + 1, n_folds);
  }
  const best = errors.indexOf(Math.min(...errors));
  return { penalty: penalties[best], coefficients: path[best], equations };
}
