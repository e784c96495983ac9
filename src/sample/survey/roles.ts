/** The `survey` argument, and the combinations of its fields that make a design. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { listSome, quote } from '../../common/text.js';
import { parseFields } from '../../common/validate.js';

const MAX_REPLICATES = 2000;
const MAX_LATER_STAGES = 10;
const MAX_TOTALS = 2000;
const column = z.string().min(1);

const knownTotal = z.strictObject({
  column,
  level: z.union([z.string(), z.number(), z.boolean()]).optional(),
  total: z.number(),
});

export type KnownTotal = z.output<typeof knownTotal>;

export const surveyFields = z.strictObject({
  weights: column
    .optional()
    .describe(
      'The column of sampling weights. It is required unless every stage has an fpc, from which the weights then follow.',
    ),
  strata: column.optional().describe('The column of strata. By default there is one stratum.'),
  psu: column
    .optional()
    .describe('The column of primary sampling units (PSUs). The default is cluster, else unit, else each row.'),
  fpc: column
    .optional()
    .describe(
      "The column with each stratum's number of PSUs in the population, or the sampled fraction if no value exceeds 1. By default there is no finite population correction.",
    ),
  stages: z
    .array(z.strictObject({ id: column, fpc: column.optional() }))
    .max(MAX_LATER_STAGES)
    .optional()
    .describe(
      'The stages after the first, in order, each as {id, fpc}: the column of what it drew, read within its parent, and the column with their number in the parent or the sampled fraction. By default there is one stage.',
    ),
  calibrate: z
    .array(knownTotal)
    .max(MAX_TOTALS)
    .optional()
    .describe(
      "Known totals that the weights are made to meet, each as {column, level, total}: the population's count at that level or, without level, its total of a numeric column. By default the weights stay as given.",
    ),
  calibrate_method: z
    .enum(['raking', 'linear'])
    .optional()
    .describe(
      'How calibrate moves the weights. The default, raking, keeps them positive; linear is the regression estimator.',
    ),
  nest: z
    .boolean()
    .optional()
    .describe(
      'Set it to true if each stratum numbers its own PSUs, so that labels repeat across strata. The default is false.',
    ),
  lonely_psu: z
    .enum(['fail', 'remove', 'certainty', 'adjust', 'average'])
    .optional()
    .describe(
      'It says how to treat a stratum with a single PSU. The default, fail, refuses it. Under remove and certainty it adds no variance, under adjust it adds its squared total, and under average it adds the mean variance of the other strata.',
    ),
  subpopulation: column
    .optional()
    .describe(
      'A 0/1 column that marks the rows to fit. The other rows stay in the design. By default all rows are fitted.',
    ),
  replicate_weights: z
    .array(column)
    .min(2)
    .max(MAX_REPLICATES)
    .optional()
    .describe(
      'The columns of complete replicate weights. They take the place of strata and psu, and need replicate_method.',
    ),
  replicate_method: z
    .enum(['brr', 'fay', 'jk1', 'jkn', 'sdr'])
    .optional()
    .describe('The method by which the replicate weights were made. It is required with replicate_weights.'),
  fay_rho: z
    .number()
    .min(0)
    .lt(1)
    .optional()
    .describe(
      "Fay's coefficient, at least 0 and below 1. It is required when replicate_method is fay, and refused otherwise.",
    ),
  replicate_scale: z
    .number()
    .gt(0)
    .optional()
    .describe("The multiplier of the replicates' sum of squares. By default it is that of replicate_method."),
  replicate_rscales: z
    .array(z.number().min(0))
    .optional()
    .describe(
      "One multiplier for each replicate's squared deviation. It is required when replicate_method is jkn; otherwise each is 1 by default.",
    ),
  mse: z
    .boolean()
    .optional()
    .describe(
      "Set it to true to centre the replicates on the full sample's estimate. By default they are centred on their own mean.",
    ),
});

export type SurveyRoles = z.output<typeof surveyFields>;

type Field = keyof SurveyRoles;

const OF_STRATA: readonly Field[] = ['strata', 'psu', 'fpc', 'stages', 'nest', 'lonely_psu'];
const OF_REPLICATES: readonly Field[] = ['replicate_method', 'fay_rho', 'replicate_scale', 'replicate_rscales', 'mse'];

function refuse(cause: string, remedy: string): never {
  throw new ToolError('invalid_argument', cause, remedy);
}

function checkReplicates(survey: SurveyRoles, columns: readonly string[]): void {
  const { replicate_method: method, fay_rho, replicate_rscales: rscales } = survey;
  if (!method) refuse('replicate_weights come without replicate_method', "The survey's manual says which it is.");
  if (method === 'fay' && fay_rho === undefined)
    refuse('replicate_method "fay" needs fay_rho', "Give the survey's coefficient, in [0, 1).");
  if (method !== 'fay' && fay_rho !== undefined)
    refuse(`fay_rho has no effect under replicate_method ${quote(method)}`, 'Leave it out, or use "fay".');
  if (method === 'jkn' && !rscales)
    refuse('replicate_method "jkn" needs replicate_rscales', "Give (n - 1) / n for each, n being its stratum's PSUs.");
  if (rscales && rscales.length !== columns.length)
    refuse(`replicate_rscales has ${rscales.length} numbers for ${columns.length} columns`, 'Give one for each.');
  const repeated = columns.find((name, index) => columns.indexOf(name) < index);
  if (repeated !== undefined) refuse(`replicate_weights lists ${quote(repeated)} twice`, 'List each column once.');
}

function checkWeights({ weights, fpc, stages = [], calibrate, calibrate_method }: SurveyRoles): void {
  if (weights === undefined && [fpc, ...stages.map((stage) => stage.fpc)].includes(undefined))
    refuse('survey needs the field "weights"', 'Name the column of sampling weights, or give every stage an fpc.');
  if (calibrate_method && !calibrate) refuse('survey has calibrate_method but no calibrate', 'List the totals.');
  const empty = calibrate?.find(({ level, total }) => level !== undefined && total <= 0);
  if (empty) {
    refuse(
      `calibrate gives ${quote(String(empty.level))} in ${quote(empty.column)} a total of ${empty.total}, which positive weights cannot reach`,
      "Give the population's count at that level.",
    );
  }
}

function isDefault([name, value]: [string, unknown]): boolean {
  const isEmptyList = (name === 'stages' || name === 'calibrate') && Array.isArray(value) && value.length === 0;
  return value === false || isEmptyList || (name === 'lonely_psu' && value === 'fail');
}

/** A field that is only its default counts as left out, so that equal designs give equal ids. */
export function parseSurvey(given: unknown, beside: { weights?: string; cluster?: string }): SurveyRoles {
  const parsed = Object.entries(parseFields(surveyFields, given, 'field', 'survey'));
  const survey = Object.fromEntries(parsed.filter((field) => !isDefault(field))) as SurveyRoles;
  checkWeights(survey);
  if (survey.calibrate_method === 'raking') delete survey.calibrate_method;
  const { psu, replicate_weights: replicates } = survey;
  const { weights, cluster } = beside;
  if (weights !== undefined) refuse('weights is given beside survey', 'Name the column as survey.weights alone.');
  if (cluster !== undefined && psu !== undefined && cluster !== psu)
    refuse(`cluster ${quote(cluster)} differs from survey.psu ${quote(psu)}`, 'Give the coarser one as psu alone.');

  const among = (fields: readonly Field[]): string[] => fields.filter((field) => field in survey);
  if (!replicates) {
    const idle = among(OF_REPLICATES);
    if (idle.length) refuse(`survey has ${listSome(idle)} but no replicate_weights`, 'List the columns.');
    return survey;
  }
  const clashing = [...among(OF_STRATA), ...(cluster === undefined ? [] : ['cluster'])];
  if (clashing.length)
    refuse(`replicate_weights are given beside ${listSome(clashing)}`, 'They hold the whole design; give them alone.');
  checkReplicates(survey, replicates);
  return survey;
}
