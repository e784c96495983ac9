/** A population's means, totals, ratios, proportions and quantiles, by domain. Values follow R's `survey`. */
import { ToolError } from '../../common/errors.js';
import type { Notice } from '../../common/notice.js';
import type { Progress } from '../../common/progress.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import { type Column, isNumeric, type Table } from '../../data/table.js';
import type { InferenceFacts } from '../../inference/effects.js';
import { gatherNumbers, sum } from '../../numerics/vectors.js';
import { binaryValues, finiteValues, numbersIn } from '../../sample/column-values.js';
import { idFactorOf, selectFactor } from '../../sample/factor.js';
import { findRoleColumns } from '../../sample/role-columns.js';
import type { Drop } from '../../sample/sample.js';
import type { Calibration } from '../../sample/survey/calibration.js';
import { readSurvey, type SurveyDesign } from '../../sample/survey/design.js';
import { designOfDomain, type DomainDesign } from './domain-design.js';
import { splitIntoDomains, usableRows } from './domains.js';
import { type DomainFigure, figureNotices, scaleNotices } from './notices.js';
import { checkRequest, type DescribeRequest, MEDIAN } from './request.js';
import { type Figure, meanOf, proportionOf, quantileOf, totalOrRatio } from './statistics.js';

const MAX_FIGURES = 20_000;
/** Values that a slow machine goes through in a millisecond. */
const VALUES_PER_MILLISECOND = 2e4;

export interface Description {
  figures: DomainFigure[];
  inference: InferenceFacts;
  calibration?: Calibration['factors'];
  nRows: number;
  drops: Drop[];
  notices: Notice[];
}

/** One figure that every domain gets. */
interface Measure {
  level?: string;
  of(domain: DomainDesign, rows: Int32Array): Figure;
}

/** One for each level that `used` has of a text or labelled outcome, or one for a 0/1 outcome. */
function proportions(outcome: Column, used: Int32Array, alpha: number): Measure[] {
  if (isNumeric(outcome) && (!outcome.valueLabels || outcome.values.every((value) => !(value > 1 || value < 0)))) {
    const values = binaryValues(outcome, 'outcome');
    return [{ level: '1', of: (domain, rows) => proportionOf(domain, alpha, gatherNumbers(values, rows)) }];
  }
  const levels = idFactorOf(outcome);
  return Array.from(selectFactor(levels, used).kept, (code) => ({
    level: String(levels.labels[code]),
    of: (domain, rows) =>
      proportionOf(
        domain,
        alpha,
        Float64Array.from(rows, (row) => Number(levels.codes[row] === code)),
      ),
  }));
}

function numericMeasure(request: DescribeRequest, outcome: Column, denominator?: Column): Measure {
  const { statistic, alpha, probability = MEDIAN } = request;
  if (!numbersIn(outcome)) {
    throw new ToolError(
      'invalid_column',
      `the outcome ${quote(outcome.name)} is text (${quoteSome(idFactorOf(outcome).labels.toReversed(), 3)}), and a ${statistic} needs a numeric one`,
      'Use statistic "proportion" for the share of each level, or make the text missing or numbers with load_data\'s sql (TRY_CAST).',
    );
  }
  const y = finiteValues(outcome, 'outcome');
  const x = denominator && finiteValues(denominator, 'denominator');
  return {
    of(domain, rows) {
      const own = gatherNumbers(y, rows);
      if (statistic === 'mean') return meanOf(domain, alpha, own);
      if (statistic === 'quantile') return quantileOf(domain, alpha, own, probability);
      return totalOrRatio(domain, alpha, own, x && gatherNumbers(x, rows));
    },
  };
}

function checkSize(design: SurveyDesign, nDomains: number, nMeasures: number): void {
  const what = counted(nDomains * nMeasures, 'figure');
  const remedy = "Give fewer domains, or group the levels of a column with load_data's sql.";
  if (nDomains * nMeasures > MAX_FIGURES)
    throw new ToolError('too_large', `the call asks for ${what}, and the limit is ${MAX_FIGURES}`, remedy);
  const nRows = design.weights.length;
  // Under calibration each domain has a residual on every row.
  const valuesEach =
    design.kind === 'replicate'
      ? nRows * design.replicates.length
      : nRows + nDomains * (design.calibration ? nRows : design.elements.size / 10);
  requireAffordable('refits', (nMeasures * valuesEach) / VALUES_PER_MILLISECOND, what, remedy);
}

export async function describe(table: Table, request: DescribeRequest, progress: Progress): Promise<Description> {
  checkRequest(request);
  const { statistic, domains: domainNames = [], denominator: denominatorName } = request;
  const byOptions = [
    ...domainNames.map((name) => ({ option: 'domains', name, readAs: 'levels' as const })),
    ...(denominatorName === undefined
      ? []
      : [{ option: 'denominator', name: denominatorName, readAs: 'numbers' as const }]),
  ];
  const columns = findRoleColumns(table, { outcome: request.outcome, cluster: request.survey.psu, byOptions });
  const { outcome, cluster } = columns;
  const named = columns.byOptions.map(({ column }) => column);
  const survey = readSurvey(table, request.survey, cluster && { column: cluster, levels: idFactorOf(cluster) });
  const { design } = survey;
  const { rows, drops } = usableRows(survey, [outcome, ...named]);
  const domains = splitIntoDomains(rows, named.slice(0, domainNames.length));
  const measures =
    statistic === 'proportion'
      ? proportions(outcome, rows, request.alpha)
      : [numericMeasure(request, outcome, named.at(domainNames.length))];
  checkSize(design, domains.length, measures.length);

  const figures: DomainFigure[] = [];
  for (const domain of domains) {
    const own = designOfDomain(design, domain.rows);
    const facts = { domain: domain.name, df: own.df, nRows: domain.rows.length, sumOfWeights: sum(own.weights) };
    for (const measure of measures) {
      figures.push({ ...facts, level: measure.level, ...measure.of(own, domain.rows) });
      await progress(figures.length, domains.length * measures.length);
    }
  }
  const { df, nPsus } = designOfDomain(design, rows);
  return {
    figures,
    inference: { method: `survey_${design.kind}`, cluster: cluster?.name ?? null, n_clusters: nPsus, df: df || null },
    calibration: design.calibration?.factors,
    nRows: rows.length,
    drops,
    notices: [
      ...scaleNotices(design.weights, statistic),
      ...figureNotices(figures, statistic),
      ...drops.map(({ notice }) => notice),
      ...survey.notices,
      ...columns.notices,
    ],
  };
}
