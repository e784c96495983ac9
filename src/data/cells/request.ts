/** `load_data`'s `cells`: its fields, their defaults, and which of them need others. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { context, type Finding, warn } from '../../common/finding.js';
import { listSome, quote } from '../../common/text.js';
import { parseFields, textOrNumber } from '../../common/validate.js';

const name = z.string().min(1);
const geneSet = z.strictObject({ name, genes: z.array(textOrNumber) });

const fields = z.strictObject({
  layer: name.default('X').describe('X, raw, or a name in layers.'),
  where: name.optional().describe('An SQL condition on obs.'),
  genes: z.array(textOrNumber).default([]).describe('A list of names or * patterns.'),
  gene_sets: z.array(geneSet).default([]).describe('A list of {name, genes}.'),
  score: z.enum(['zmean', 'mean']).default('zmean'),
  min_genes: z.number().int().min(1).default(3),
  normalize: z.boolean().default(false),
  target_sum: z.number().positive().default(1e6),
  sample: z.array(name).min(1).optional().describe('A list of the obs columns that identify a sample.'),
  cell_type: name.optional().describe('An obs column.'),
  aggregate: z.enum(['mean', 'sum', 'fraction_positive']).default('mean'),
  min_cells: z.number().int().min(0).default(1),
  abundance: z.enum(['arcsine', 'logit']).default('arcsine'),
});

type Fields = z.output<typeof fields>;

export interface CellsRequest extends Fields {
  notices: Finding[];
}

/** The fields that can change nothing, given the others. */
function idleFields({ genes, gene_sets, normalize, cell_type }: Fields): (keyof Fields)[] {
  return [
    ...(genes.length || gene_sets.length ? [] : (['layer', 'normalize', 'aggregate', 'min_cells'] as const)),
    ...(gene_sets.length ? [] : (['score', 'min_genes'] as const)),
    ...(normalize ? [] : (['target_sum'] as const)),
    ...(cell_type === undefined ? (['abundance'] as const) : []),
  ];
}

export function parseCells(given: Readonly<Record<string, unknown>>): CellsRequest {
  const request = parseFields(fields, given, 'field', 'cells');
  const isGiven = (field: string): boolean => (given[field] ?? null) !== null;
  const needingSample = ['cell_type', 'aggregate', 'min_cells'].filter(isGiven);
  if (!request.sample && needingSample.length)
    throw new ToolError(
      'invalid_argument',
      `cells has ${listSome(needingSample)} without sample`,
      'Add sample, the obs columns that identify one, such as participant and visit.',
    );
  const setNames = new Set<string>();
  for (const set of request.gene_sets) {
    if (setNames.has(set.name))
      throw new ToolError('invalid_argument', `two gene sets are named ${quote(set.name)}`, 'Give each its own name.');
    setNames.add(set.name);
  }
  const idle = idleFields(request).filter(isGiven);
  const message = `In cells, ${listSome(idle, Infinity)} changed nothing. Expression needs genes or gene_sets, score and min_genes need gene_sets, target_sum needs normalize, and abundance needs cell_type.`;
  const notices = idle.length ? [warn('cells_field_unused', message, idle.length, context('data_as_meant'))] : [];
  return { ...request, notices };
}
