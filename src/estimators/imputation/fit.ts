/** The steps of imputation and two-stage estimation. The formulas are in effects.ts. */
import { denseEstimate, type Estimate, type InfluenceFit } from '../../inference/fit.js';
import type { CohortPanel } from '../../panel/panel.js';
import { sumsInMemory } from '../sums/in-memory.js';
import { type Centre, imputedEffects } from './effects.js';
import { solveFirstStage } from './first-stage.js';
import {
  extrapolationNotice,
  hasFurtherTerms,
  refuseFewTreatedWithEffects,
  type UntreatedModel,
} from './further-terms.js';
import { estimateLeads, leadRows } from './leads.js';
import { imputedEffectsByRows } from './row-effects.js';
import { imputableSample } from './sample.js';
import { regressUntreated, stageOfRegression } from './untreated-regression.js';

/** With more periods, iterating over the rows is quicker than factoring the periods' equations. */
const MAX_FACTORED_PERIODS = 1000;

export interface ImputationSettings extends UntreatedModel {
  centre: Centre;
  n_leads?: number;
  n_bootstrap: number;
  vcov?: string;
}

interface Imputed extends Pick<InfluenceFit, 'basis' | 'targets' | 'notices'> {
  leads: { eventTime: number; target: Estimate }[];
}

function imputeByCells(panel: CohortPanel, { centre, anticipation, n_leads = 0 }: ImputationSettings): Imputed {
  const needsRows = panel.covariates.length > 0 || panel.periods.size > MAX_FACTORED_PERIODS;
  const regression = needsRows ? regressUntreated(panel, anticipation) : undefined;
  const leads = estimateLeads(panel, n_leads, anticipation);
  const leadInfluences = leads.map(({ influence }) => influence);
  const firstStage = regression
    ? stageOfRegression(panel, regression, leadInfluences)
    : solveFirstStage(sumsInMemory(panel, leadInfluences), anticipation);
  const { targets, columns } = imputedEffects(panel, firstStage, centre);

  const rows = leadRows(leads, columns, firstStage.directionSums.length);
  return { basis: columns.basis, targets, leads: rows, notices: firstStage.notices };
}

function imputeByRows(panel: CohortPanel, settings: ImputationSettings): Imputed {
  const { centre, anticipation, trends_linear, n_leads = 0 } = settings;
  const regression = regressUntreated(panel, anticipation, trends_linear);
  const leads = estimateLeads(panel, n_leads, anticipation, trends_linear).map(({ eventTime, value, influence }) => ({
    eventTime,
    target: denseEstimate(value, influence),
  }));
  return { ...imputedEffectsByRows(panel, regression, centre), leads, notices: regression.notices };
}

export function fitByImputation(full: CohortPanel, settings: ImputationSettings): InfluenceFit {
  const { centre, anticipation, trends_linear, n_bootstrap, vcov } = settings;
  refuseFewTreatedWithEffects(full, vcov);
  const panel = imputableSample(full, anticipation, trends_linear);
  const impute = hasFurtherTerms(panel, settings) ? imputeByRows : imputeByCells;
  const { basis, targets, leads, notices } = impute(panel, settings);
  const showsLeads = centre === 'effect' || leads.length > 0;
  return {
    kind: 'influence',
    sample: panel,
    basis,
    targets: { ...targets, eventStudy: [...leads, ...(targets.eventStudy ?? [])] },
    layout: { reference: null, anticipation },
    nBootstrap: n_bootstrap,
    details: { anticipation },
    notices: trends_linear ? [...notices, extrapolationNotice(showsLeads)] : notices,
  };
}
