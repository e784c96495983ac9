/** The variances of a model with random unit effects, and the regression in which its errors are independent. */
import { ToolError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { dot, indicesWhere, mean, scaleInPlace, sum } from '../../numerics/vectors.js';
import { LeastSquares, lessMean, Regression, type Transform, withOutcomes } from './regression.js';
import type { Layout } from './sample.js';
import { type Terms, termsOf } from './terms.js';

export interface Variances {
  noise: number;
  unit: number;
  /** The residual degrees of freedom of the regression on all columns. */
  df: number;
}

const UNIT_MEAN: Transform = (series) => new Float64Array(series.length).fill(mean(series));

function centredUnits({ units }: Layout): Layout['units'] {
  const centre = mean(units.map(({ outcome }) => mean(outcome)));
  return withOutcomes(units, (outcome) => outcome.map((value) => value - centre));
}

/** The residual sum of squares, and the rank with the intercept counted. */
function fitPart(layout: Layout, terms: Terms, transform: Transform): { squares: number; rank: number } {
  const regression = new Regression(terms, transform, withOutcomes(centredUnits(layout), transform));
  const equations = regression.equations();
  const columns = indicesWhere(terms.terms.length, (j) => equations.gram[j][j] > 0);
  const model = new LeastSquares(equations, columns);
  const residuals = regression.residuals(model.solve());
  return { squares: sum(residuals.map((series) => dot(series, series))), rank: model.rank };
}

/** REML, which has a closed form here because the columns split into a part within units and a part between them. */
export function estimateVariances(layout: Layout): Variances {
  const { nPeriods, units, centres } = layout;
  // Neither the fusion nor a shift of the covariates changes what the columns span, and these are the least collinear.
  const shifted = centres.map((centre) => centre.map((value, k) => value - centres[0][k]));
  const terms = termsOf({ ...layout, centres: shifted }, 'none');
  const within = fitPart(layout, terms, lessMean(1));
  const between = fitPart(layout, terms, UNIT_MEAN);
  const dfWithin = units.length * (nPeriods - 1) - (within.rank - 1);
  const dfBetween = units.length - between.rank;
  if (dfWithin < 1 || dfBetween < 1) {
    throw new ToolError(
      'not_identified',
      `with ${counted(units.length, 'unit')}, the model leaves no residual degrees of freedom for the variance ${dfWithin < 1 ? 'of the noise' : 'between units'}`,
      'Use fewer covariates, or add units: the model has an intercept and a slope on each covariate for every cohort.',
    );
  }
  const noise = within.squares / dfWithin;
  const unit = (between.squares / dfBetween - noise) / nPeriods;
  const df = dfWithin + dfBetween;
  return unit >= 0 ? { noise, unit, df } : { noise: (within.squares + between.squares) / df, unit: 0, df };
}

/** Its outcome is divided by `scale`, so that the penalties do not depend on the outcome's units. */
export function whiten(
  layout: Layout,
  terms: Terms,
  { noise, unit }: Variances,
): { regression: Regression; scale: number } {
  const transform = lessMean(unit > 0 ? 1 - Math.sqrt(noise / (noise + layout.nPeriods * unit)) : 0);
  const units = withOutcomes(centredUnits(layout), transform);
  const scale = Math.sqrt(mean(units.map(({ outcome }) => dot(outcome, outcome))) / layout.nPeriods) || 1;
  for (const { outcome } of units) scaleInPlace(outcome, 1 / scale);
  return { regression: new Regression(terms, transform, units), scale };
}
