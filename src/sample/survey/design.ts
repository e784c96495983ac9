/** A survey's design, read from the whole table: rows that a fit leaves out stay in it (Lumley 2004). */
import { type Finding, info } from '../../common/finding.js';
import { counted, formatNumber, quote } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import { type Column, findColumn, type Table } from '../../data/table.js';
import { gatherNumbers, sequence } from '../../numerics/vectors.js';
import { binaryValues, unscaledWeights } from '../column-values.js';
import type { Factor } from '../factor.js';
import { calibrate, type Calibration, calibrationMilliseconds } from './calibration.js';
import { designColumn, requireComplete } from './columns.js';
import { type Elements, readMargins, valuesOfElements } from './margins.js';
import type { SurveyRoles } from './roles.js';
import { readStages, type Stage, weightsOfStages } from './stages.js';

interface Weighted {
  /** For each row of the table, after any calibration, and on the scale of the population. */
  weights: Float64Array;
  calibration?: Calibration;
}

export interface StratifiedDesign extends Weighted {
  kind: 'linearized';
  stages: Stage[];
  /** What the variance needs influence totalled by: what was calibrated, or else what the last stage drew. */
  elements: Elements;
}

export interface Replicate {
  name: string;
  /** For each row of the table: the column, and the same after any calibration. */
  given: Float64Array;
  weights: Float64Array;
  /** What its squared deviation is multiplied by. */
  factor: number;
}

export interface ReplicateDesign extends Weighted {
  kind: 'replicate';
  replicates: Replicate[];
  isCentredOnEstimate: boolean;
}

export type SurveyDesign = StratifiedDesign | ReplicateDesign;

export interface Survey {
  design: SurveyDesign;
  /** Absent when each row is its own, or under replicate weights. */
  psus?: Factor;
  /** 1 in the subpopulation, 0 outside, and NaN where that is not known. */
  domain?: { name: string; values: Float64Array };
  notices: Finding[];
}

/** A column of ids, with its levels. */
export interface IdColumn {
  column: Column;
  levels: Factor;
}

function eachRow(nRows: number): Factor {
  const codes = sequence(nRows);
  return { name: '(row)', codes, size: nRows, labels: Array.from(codes) };
}

function elementsOf(levels: Factor): Elements {
  const rows = new Int32Array(levels.size);
  levels.codes.forEach((code, row) => (rows[code] = row));
  return { ...levels, rows };
}

function weightColumn(table: Table, name: string, field: string): Float64Array {
  return unscaledWeights(designColumn(table, name, field), `survey.${field}`);
}

/** Calibrates any column of weights to the survey's totals. Undefined when there is none. */
function calibrator(
  table: Table,
  survey: SurveyRoles,
  units?: IdColumn,
): { elements: Elements; apply: (weights: Float64Array, whose: string) => Required<Weighted> } | undefined {
  const { calibrate: totals, calibrate_method: method = 'raking', replicate_weights: replicates = [] } = survey;
  if (!totals) return undefined;
  if (units) requireComplete(units.column, 'unit');
  const elements = elementsOf(units?.levels ?? eachRow(table.nRows));
  const known = readMargins(table, totals, elements);
  requireAffordable(
    'refits',
    (1 + replicates.length) * calibrationMilliseconds(known),
    `calibrating ${counted(1 + replicates.length, 'column')} of weights to ${counted(known.totals.length, 'total')}`,
    'Give fewer totals, or weights that are already calibrated.',
  );
  return {
    elements,
    apply(weights, whose) {
      const calibration = calibrate(known, valuesOfElements(elements, weights, whose), method, whose);
      return { weights: gatherNumbers(calibration.weights, elements.codes), calibration };
    },
  };
}

function stratified(table: Table, survey: SurveyRoles, psus?: IdColumn, units?: IdColumn): Survey {
  if (psus) requireComplete(psus.column, 'psu');
  const { stages, notices } = readStages(table, survey, psus?.levels ?? eachRow(table.nRows));
  const name = survey.weights;
  const weights = name === undefined ? weightsOfStages(stages, table.nRows) : weightColumn(table, name, 'weights');
  const calibrating = calibrator(table, survey, units);
  if (calibrating) {
    for (const [index, { drawn }] of stages.entries())
      valuesOfElements(calibrating.elements, drawn.codes, `the ${index ? 'stage' : 'PSU'} column ${quote(drawn.name)}`);
  }
  const whose = name === undefined ? 'the weight that fpc gives' : `the weight ${quote(name)}`;
  const elements = calibrating?.elements ?? elementsOf(stages[stages.length - 1].drawn);
  return {
    design: { kind: 'linearized', stages, elements, weights, ...calibrating?.apply(weights, whose) },
    psus: psus && stages[0].drawn,
    notices,
  };
}

/** The multipliers are those of R's `svrepdesign`. */
function replicated(table: Table, survey: SurveyRoles, columns: readonly string[], units?: IdColumn): Survey {
  const { weights: full = '', replicate_method: method = 'brr', fay_rho: rho = 0, replicate_rscales: rscales } = survey;
  const weights = weightColumn(table, full, 'weights');
  const calibrating = calibrator(table, survey, units);
  const weighted = calibrating?.apply(weights, `the weight ${quote(full)}`) ?? { weights };
  const n = columns.length;
  const scales = { brr: 1 / n, fay: 1 / (n * (1 - rho) ** 2), jk1: (n - 1) / n, jkn: 1, sdr: 4 / n };
  const replicates = columns.map((name, index) => {
    const given = weightColumn(table, name, 'replicate_weights');
    return {
      name,
      given,
      weights: calibrating?.apply(given, `the replicate weight ${quote(name)}`).weights ?? given,
      factor: (survey.replicate_scale ?? scales[method]) * (rscales?.[index] ?? 1),
    };
  });
  return {
    design: { kind: 'replicate', ...weighted, replicates, isCentredOnEstimate: survey.mse === true },
    notices: [],
  };
}

function calibrationNotices({ calibration }: SurveyDesign, survey: SurveyRoles, units?: IdColumn): Finding[] {
  if (!calibration) return [];
  const { calibrate: totals = [], calibrate_method: method = 'raking' } = survey;
  const { min_factor, max_factor } = calibration.factors;
  const message = `The weights of all the file's ${units ? 'units, each counted once,' : 'rows'} were calibrated to ${counted(totals.length, 'total')} (${method}), which multiplied them by ${formatNumber(min_factor, 3)} to ${formatNumber(max_factor, 3)}. Standard errors take the totals as exact.`;
  return [info('weights_calibrated', message, totals.length)];
}

/** `psus` is the column that `survey.psu`, `cluster` or `unit` names. */
export function readSurvey(table: Table, survey: SurveyRoles, psus?: IdColumn, units?: IdColumn): Survey {
  const { subpopulation, replicate_weights: replicates } = survey;
  const domainColumn =
    subpopulation === undefined ? undefined : findColumn(table, subpopulation, 'survey.subpopulation');
  const domain = domainColumn && {
    name: domainColumn.name,
    values: binaryValues(domainColumn, 'survey.subpopulation'),
  };
  const read = replicates ? replicated(table, survey, replicates, units) : stratified(table, survey, psus, units);
  return { ...read, domain, notices: [...read.notices, ...calibrationNotices(read.design, survey, units)] };
}
