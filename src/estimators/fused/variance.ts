/** The variance of least squares on the selected columns, as if they had been chosen beforehand (Faletto 2025). */
import type { Numbered } from '../../inference/fit.js';
import { outcomeMagnitude, type VarianceScheme } from '../../inference/scheme.js';
import { squaredError } from '../../numerics/bridge-path.js';
import { choleskyRows } from '../../numerics/cholesky.js';
import { fTail } from '../../numerics/distributions.js';
import { addScaled, dot } from '../../numerics/vectors.js';
import type { FusedEffect } from './effects.js';
import { rejectionNotices, SINGULAR_SELECTION } from './notices.js';
import type { FusedOptions } from './options.js';
import { LeastSquares, type Regression } from './regression.js';
import type { UnitPanel } from './sample.js';
import type { Selection } from './selection.js';
import type { Variances } from './whitening.js';

const ROUNDING = 1e-10;

export interface FusedModel {
  regression: Regression;
  selection: Selection;
  /** The intercept, and the columns whose coefficients are not 0. */
  selected: Int32Array;
  /** What the regression's outcome was divided by. */
  scale: number;
  variances: Variances;
}

/** Turns (X'X)^-1 times a contrast into deviations. */
interface Spread {
  size: number;
  write(direction: Float64Array, into: Float64Array): void;
}

function clusteredSpread({ regression, scale }: FusedModel, refit: LeastSquares): Spread {
  const { units } = regression;
  const residuals = regression.residuals(refit.solve());
  const factor = scale * Math.sqrt(units.length / (units.length - 1));
  return {
    size: units.length,
    write(direction, into) {
      const slopes = regression.slopes(direction);
      units.forEach(({ group, factors }, unit) => {
        for (let k = 0; k < factors.length; k++)
          into[unit] += factor * factors[k] * dot(slopes[group][k], residuals[unit]);
      });
    },
  };
}

/** With X'X = L L', the deviations are σ L' times the direction. */
function modelSpread({ selected, variances }: FusedModel, refit: LeastSquares): Spread {
  const root = choleskyRows(refit.matrix(), selected.length);
  const sd = Math.sqrt(variances.noise);
  return {
    size: selected.length,
    write: (direction, into) => selected.forEach((j, at) => addScaled(into, root[at], sd * direction[j])),
  };
}

/**
 * The F test of the selected columns against all of them. The path can set a needed coefficient to 0 on its way, from
 * where it never returns, and that shows here. Whitened, all columns leave the noise variance times their residual df.
 */
function restrictionPValue(panel: UnitPanel, { selection, scale, variances }: FusedModel, refit: LeastSquares): number {
  const nRestrictions = panel.nRows - variances.df - refit.rank;
  const excess = scale ** 2 * squaredError(selection.equations, refit.solve()) - variances.noise * variances.df;
  if (nRestrictions < 1 || excess <= ROUNDING * panel.nRows * scale ** 2) return 1;
  return variances.noise > 0 ? fTail(excess / nRestrictions / variances.noise, nRestrictions, variances.df) : 0;
}

export function fusedScheme(
  panel: UnitPanel,
  model: FusedModel,
  effects: readonly FusedEffect[],
  variance: FusedOptions['variance'],
): VarianceScheme<Numbered> {
  const refit = new LeastSquares(model.selection.equations, model.selected);
  const isSingular = refit.rank < model.selected.length;
  const spread = variance === 'cluster' ? clusteredSpread(model, refit) : modelSpread(model, refit);
  const deviations = ({ index }: Numbered, into: Float64Array): void => {
    into.fill(0);
    spread.write(refit.solve(effects[index].contrast), into.subarray(0, spread.size));
    into.set(effects[index].shareDeviations, spread.size);
  };
  const noise = ROUNDING * outcomeMagnitude(panel);
  return {
    facts: {
      method: variance === 'cluster' ? 'cluster' : 'random_effects',
      cluster: panel.clusters.name,
      n_clusters: panel.clusters.size,
      df: null,
    },
    notices: [...(isSingular ? [SINGULAR_SELECTION] : []), ...rejectionNotices(restrictionPValue(panel, model, refit))],
    size: spread.size + panel.cohorts.size,
    value: ({ value }) => value,
    isMeasured: ({ value }) => value !== 0,
    deviations: isSingular ? undefined : deviations,
    noiseLevel: () => noise,
  };
}
