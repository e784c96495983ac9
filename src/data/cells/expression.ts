/** The columns of genes and scores, from at most three passes over the matrix. */
import { ToolError } from '../../common/errors.js';
import { context, type Finding, warn } from '../../common/finding.js';
import type { Progress } from '../../common/progress.js';
import { counted, formatCount } from '../../common/text.js';
import { countByGroup, type Grouping } from '../../numerics/grouping.js';
import { checkLimit, LIMITS } from '../limits.js';
import { type Column, numericColumn } from '../table.js';
import type { Selection } from './genes.js';
import { cellProfiles, normalized, type Profiles, type Source, summedProfiles } from './profiles.js';
import type { CellsRequest } from './request.js';
import { geneMoments, meanScore, type Score, zMeanScore } from './scores.js';

function checkSize(nRows: number, nColumns: number): void {
  checkLimit('columns', nColumns);
  const { most } = LIMITS.geneValues;
  if (nRows * nColumns <= most) return;
  throw new ToolError(
    'too_large',
    `${counted(nRows, 'row')} of ${formatCount(nColumns)} genes and scores are over the limit of ${formatCount(most)} values`,
    'In cells, name fewer genes, keep fewer cells with where, or give sample, which makes one row of many cells.',
  );
}

/** Hands each of `nPasses` in turn an equal part of the whole. */
function passesOf(progress: Progress | undefined, nPasses: number): Source['nextPass'] {
  let nBegun = 0;
  return () => {
    const nBefore = nBegun++;
    return progress && ((done, total) => progress(nBefore * total + done, nPasses * total));
  };
}

/** Each row's sum over its profiles, for the first `nGenes` genes in use and then for each score. */
async function addUp(
  profiles: Profiles,
  nRows: number,
  { nGenes, nUsed, countsPositive }: { nGenes: number; nUsed: number; countsPositive: boolean },
  scores: readonly Score[],
): Promise<Float64Array[]> {
  const sums = Array.from({ length: nGenes + scores.length }, () => new Float64Array(nRows));
  const terms = Array.from({ length: nUsed }, () => [] as { sum: Float64Array; weight: number }[]);
  scores.forEach(({ weights }, index) =>
    weights.forEach((weight, gene) => terms[gene].push({ sum: sums[nGenes + index], weight })),
  );
  const { rows } = profiles;
  const hasScores = scores.length > 0;
  await profiles.scan((profile, gene, value) => {
    const row = rows[profile];
    if (gene < nGenes) sums[gene][row] += countsPositive ? Number(value > 0) : value;
    if (hasScores) for (const { sum, weight } of terms[gene]) sum[row] += weight * value;
  });
  return sums;
}

function thinRowNotices(nCells: Int32Array, least: number): Finding[] {
  const nThin = nCells.filter((n) => n < least).length;
  const few = least === 1 ? 'no cell' : `fewer than ${counted(least, 'cell')}`;
  const message = `Genes and scores are missing in ${formatCount(nThin)} of ${counted(nCells.length, 'row')}, with ${few}.`;
  return nThin ? [warn('too_few_cells', message, nThin, context('whole_sample'))] : [];
}

export async function expressionColumns(
  kept: Pick<Source, 'layer' | 'nCells' | 'cells'>,
  rows: Grouping,
  { genes, sets }: Selection,
  request: CellsRequest,
  progress?: Progress,
): Promise<{ columns: Column[]; notices: Finding[] }> {
  const { aggregate, normalize } = request;
  const used = [...new Set([...genes, ...sets.flatMap((set) => set.genes)])];
  if (used.length === 0) return { columns: [], notices: [] };
  const isSummed = aggregate === 'sum';
  checkSize(rows.size, (isSummed ? used : genes).length + sets.length);
  const needsMoments = sets.length > 0 && request.score === 'zmean';
  const nPasses = isSummed ? 1 : 1 + Number(normalize) + Number(needsMoments);
  const source = { ...kept, genes: used, nextPass: passesOf(progress, nPasses) };

  const raw = isSummed ? await summedProfiles(source, rows, request) : cellProfiles(source, rows, request);
  const { profiles, notices } = normalize ? await normalized(raw, request) : { profiles: raw, notices: [] };
  const moments = needsMoments ? await geneMoments(profiles, used.length) : undefined;
  const placeOf = new Map(used.map((gene, place) => [gene, place]));
  const scores = sets.map((set) => {
    const places = set.genes.flatMap((gene) => placeOf.get(gene) ?? []);
    return moments ? zMeanScore(set.name, places, moments) : meanScore(places);
  });
  const wanted = { nGenes: genes.length, nUsed: used.length, countsPositive: aggregate === 'fraction_positive' };
  const sums = await addUp(profiles, rows.size, wanted, scores);

  const nCells = countByGroup(rows);
  const leastCells = Math.max(1, request.min_cells);
  const toMeans = (values: Float64Array, constant = 0): Float64Array => {
    for (let row = 0; row < values.length; row++)
      values[row] = nCells[row] < leastCells ? NaN : values[row] / (isSummed ? 1 : nCells[row]) + constant;
    return values;
  };
  const geneColumns = genes.map((gene, place) => numericColumn(`gene_${kept.layer.genes[gene]}`, toMeans(sums[place])));
  const scoreColumns = sets.map((set, index) => {
    const values = toMeans(sums[genes.length + index], scores[index].constant);
    return numericColumn(`score_${set.name}`, values, [...set.notices, ...scores[index].notices]);
  });
  return { columns: [...scoreColumns, ...geneColumns], notices: [...notices, ...thinRowNotices(nCells, leastCells)] };
}
