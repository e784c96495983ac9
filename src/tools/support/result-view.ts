/** A stored result as `fit_estimator` and the result resource show it. */
import { z } from 'zod';
import { counted, formatNumber, type Label, quote } from '../../common/text.js';
import { evenlySpread, nearStart } from '../../common/row-ranks.js';
import { findEstimator } from '../../estimators/table.js';
import { isPanelResult, type Result } from '../../estimators/run.js';
import type { Effect } from '../../inference/effects.js';
import { resultUri } from '../../common/uris.js';
import type { StoredResult } from '../../workspace/workspace.js';
import * as out from './outputs.js';
import { lines, renderEffect, renderFields, renderLabel, renderNotices, renderOmitted } from './render.js';
import { sized } from './summary.js';

const { effect, label, maybeNumber } = out;
const effectsBy = <Keys extends z.ZodRawShape>(
  keys: Keys,
): z.ZodOptional<z.ZodArray<z.ZodObject<Keys & typeof effect.shape>>> =>
  z.array(z.object({ ...keys, ...effect.shape })).optional();

export const resultOutput = z.object({
  result_id: z.string(),
  dataset_id: z.string(),
  estimator: z.string(),
  target_parameter: out.targetParameter,
  alpha: z.number(),
  overall: effect,
  event_study: effectsBy({
    event_time: z.number(),
    band_lower: maybeNumber.optional(),
    band_upper: maybeNumber.optional(),
  }),
  by_cohort: effectsBy({ cohort: label }),
  by_period: effectsBy({ period: label }),
  group_time: effectsBy({ cohort: label, period: label }),
  averages: z.object({ event_study: effect, cohort: effect, period: effect }).partial().optional(),
  coefficients: effectsBy({ term: z.string() }),
  inference: z.object({
    method: z.string(),
    cluster: z.string().nullable(),
    n_clusters: maybeNumber,
    second_cluster: z.string().optional(),
    n_second_clusters: z.number().optional(),
    cutoff_km: z.number().optional(),
    lags: z.number().optional(),
    df: maybeNumber,
  }),
  sample: out.sample,
  source: out.reading.optional(),
  details: out.openObject,
  warnings: out.notices,
  omitted: out.omitted,
  resource: z.string(),
});

type ResultView = z.output<typeof resultOutput>;

function describeDependence(inference: ResultView['inference']): string {
  const { method, cluster, n_clusters, second_cluster, n_second_clusters, cutoff_km, lags } = inference;
  if (method === 'survey_replicate') return 'by replicate weights';
  if (cutoff_km !== undefined) return `cutoff ${cutoff_km} km`;
  if (lags !== undefined) return counted(lags, 'lag');
  if (cluster === null) return 'not clustered';
  const second = second_cluster === undefined ? '' : ` and ${n_second_clusters} of ${quote(second_cluster)}`;
  return `${counted(n_clusters ?? 0, 'cluster')} of ${quote(cluster)}${second}`;
}

function renderTable<Row extends Effect>(
  heading: string,
  rows: Row[] | undefined,
  keyOf: (row: Row) => string,
  extra?: (row: Row) => string,
): string[] {
  return rows?.length
    ? [`${heading}:`, ...rows.map((row) => `  ${keyOf(row)}: ${renderEffect(row)}${extra?.(row) ?? ''}`)]
    : [];
}

export function resultText(view: ResultView): string {
  const { inference, sample, target_parameter: target } = view;
  const { dropped, ...counts } = sample;
  const clusters = describeDependence(inference);
  const averages = Object.entries(view.averages ?? {}).map(([name, row]) => ({ name, ...row }));
  // With one cohort, several tables hold the same effects. The text gives each once, and the fields keep them all.
  const isOverall = (row: Effect): boolean => renderEffect(row) === renderEffect(view.overall);
  const eventRows = new Set(view.event_study?.map(renderEffect));
  const repeatsEventStudy = view.by_period?.every((row) => eventRows.has(renderEffect(row)));
  const repeatsOverall = view.by_cohort?.length === 1 && isOverall(view.by_cohort[0]);
  const sameAverages = averages.filter(isOverall).map(({ name }) => name);
  return lines(
    `result_id: ${view.result_id} (${view.estimator} on ${view.dataset_id})`,
    `Target: ${target.name}. ${target.definition}`,
    `Overall: ${renderEffect(view.overall)}`,
    `Inference: ${inference.method}, ${clusters}, ${inference.df === null ? 'df null' : `t(${formatNumber(inference.df)})`}, alpha ${view.alpha}`,
    `Sample: ${renderFields(counts)}${dropped.length ? '; rows were dropped, as the warnings say' : ''}`,
    view.source && `Read in the database: ${renderFields(view.source)}`,
    renderNotices('Warnings', view.warnings),
    renderTable(
      view.event_study?.some(({ estimate, se }) => estimate === 0 && se === null)
        ? 'Event study (0 with se null is the reference)'
        : 'Event study',
      view.event_study,
      (row) => String(row.event_time),
      ({ band_lower, band_upper }) =>
        typeof band_lower === 'number'
          ? ` band [${formatNumber(band_lower)}, ${formatNumber(band_upper ?? null)}]`
          : '',
    ),
    repeatsOverall
      ? `By cohort: only ${renderLabel(view.by_cohort?.[0].cohort ?? '')}, as overall.`
      : renderTable('By cohort', view.by_cohort, (row) => renderLabel(row.cohort)),
    repeatsEventStudy
      ? 'By period: as the event study.'
      : renderTable('By period', view.by_period, (row) => renderLabel(row.period)),
    renderTable(
      'By cohort and period',
      view.group_time,
      (row) => `${renderLabel(row.cohort)} in ${renderLabel(row.period)}`,
    ),
    renderTable(
      'Averages over',
      averages.filter((row) => !isOverall(row)),
      (row) => row.name,
    ),
    sameAverages.length > 0 && `Averages that equal overall: ${sameAverages.join(', ')}.`,
    renderTable('Coefficients', view.coefficients, (row) => renderLabel(row.term)),
    `Details: ${renderFields(view.details)}`,
    renderOmitted(view.omitted, `, as does the resource ${view.resource}`),
    `Next: practitioner_next_steps {"result_id":"${view.result_id}"}`,
  );
}

function largestCohorts(result: Result): (row: { cohort: Label }) => number {
  const sizes = new Map(isPanelResult(result) ? result.design.cohorts.map(({ label, size }) => [label, size]) : []);
  return ({ cohort }) => -(sizes.get(cohort) ?? 0);
}

export function viewResult({ id, origin, result }: StoredResult, detail: 'summary' | 'full'): ResultView {
  const { request, tables, sample } = result;
  return sized(
    detail,
    (shorten): ResultView => ({
      result_id: id,
      dataset_id: origin.datasetId,
      estimator: request.estimator,
      target_parameter: result.target,
      alpha: request.alpha,
      overall: tables.overall,
      event_study: tables.event_study && shorten.rows('event_study', tables.event_study, nearStart()),
      by_cohort: tables.by_cohort && shorten.rows('by_cohort', tables.by_cohort, largestCohorts(result)),
      by_period: tables.by_period && shorten.rows('by_period', tables.by_period, evenlySpread(tables.by_period)),
      group_time: detail === 'full' ? tables.group_time : shorten.whole('group_time', tables.group_time),
      averages: tables.averages,
      coefficients: tables.coefficients && shorten.rows('coefficients', tables.coefficients),
      inference: result.inference,
      sample: { ...sample, dropped: shorten.rows('sample.dropped', sample.dropped, (drop) => -drop.n_rows) },
      source: origin.reading,
      details: shorten.details(result.details, findEstimator(request.estimator).presentation?.rowRanks),
      warnings: shorten.notices('warnings', result.warnings),
      omitted: shorten.omitted,
      resource: resultUri(id),
    }),
    resultText,
  );
}
