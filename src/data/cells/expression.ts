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
import { meanScore, RunningMoments, type Score, zMeanScore } from './scores.js';

/** How many sums may be held beside the columns: 128 MiB of them. */
const SPARE_SUMS = 2 ** 24;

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

/** Each row's sum over its profiles, for the first `nGenes` genes in use. `moments` sees every entry on the way. */
async function geneSums(
  profiles: Profiles,
  nRows: number,
  { nGenes, countsPositive }: { nGenes: number; countsPositive: boolean },
  moments?: RunningMoments,
): Promise<Float64Array[]> {
  const sums = Array.from({ length: nGenes }, () => new Float64Array(nRows));
  // A cell's genes come together, so it is far quicker to add up each row's side by side, where there is room to.
  const byRow = nRows * nGenes <= SPARE_SUMS ? new Float64Array(nRows * nGenes) : undefined;
  const { rows } = profiles;
  await profiles.scan((profile, gene, value) => {
    moments?.add(gene, value);
    if (gene >= nGenes) return;
    const part = countsPositive ? Number(value > 0) : value;
    if (byRow) byRow[rows[profile] * nGenes + gene] += part;
    else sums[gene][rows[profile]] += part;
  });
  if (!byRow) return sums;
  sums.forEach((sum, gene) => {
    for (let row = 0; row < nRows; row++) sum[row] = byRow[row * nGenes + gene];
  });
  return sums;
}

/** A score is linear in its genes, so its sum in a row follows from theirs. */
function scoreOfSums({ weights }: Score, sums: readonly Float64Array[], nRows: number): Float64Array {
  const total = new Float64Array(nRows);
  for (const [gene, weight] of weights) for (let row = 0; row < nRows; row++) total[row] += weight * sums[gene][row];
  return total;
}

/** Each row's sum of each score, by a pass of its own, which holds nothing for each gene and row. */
async function scoreSums(
  profiles: Profiles,
  nRows: number,
  nUsed: number,
  scores: readonly Score[],
): Promise<Float64Array[]> {
  const sums = scores.map(() => new Float64Array(nRows));
  const terms = Array.from({ length: nUsed }, () => [] as { sum: Float64Array; weight: number }[]);
  scores.forEach(({ weights }, index) =>
    weights.forEach((weight, gene) => terms[gene].push({ sum: sums[index], weight })),
  );
  const { rows } = profiles;
  await profiles.scan((profile, gene, value) => {
    for (const { sum, weight } of terms[gene]) sum[rows[profile]] += weight * value;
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
  const countsPositive = aggregate === 'fraction_positive';
  // The sums of the sets' genes give the scores, and save a pass, wherever there is room for them.
  const hasRoom = used.length === genes.length || rows.size * used.length <= SPARE_SUMS;
  const scoresFollowSums = sets.length === 0 || (hasRoom && !countsPositive);
  const nGenes = scoresFollowSums ? used.length : genes.length;
  const needsSums = nGenes > 0 || needsMoments;
  const nPasses = isSummed ? 1 : Number(normalize) + Number(needsSums) + Number(!scoresFollowSums);
  const source = { ...kept, genes: used, nextPass: passesOf(progress, nPasses) };

  const raw = isSummed ? await summedProfiles(source, rows, request) : cellProfiles(source, rows, request);
  const { profiles, notices } = normalize ? await normalized(raw, request) : { profiles: raw, notices: [] };
  const placeOf = new Map(used.map((gene, place) => [gene, place]));
  const places = sets.map((set) => set.genes.flatMap((gene) => placeOf.get(gene) ?? []));
  const running = needsMoments ? new RunningMoments(used.length, places.flat()) : undefined;
  const sums = needsSums ? await geneSums(profiles, rows.size, { nGenes, countsPositive }, running) : [];
  const moments = running?.over(profiles.rows.length);
  const scores = sets.map(({ name }, index) =>
    moments ? zMeanScore(name, places[index], moments) : meanScore(places[index]),
  );
  const scored = scoresFollowSums
    ? scores.map((score) => scoreOfSums(score, sums, rows.size))
    : await scoreSums(profiles, rows.size, used.length, scores);

  const nCells = countByGroup(rows);
  const leastCells = Math.max(1, request.min_cells);
  const toMeans = (values: Float64Array, constant = 0): Float64Array => {
    for (let row = 0; row < values.length; row++)
      values[row] = nCells[row] < leastCells ? NaN : values[row] / (isSummed ? 1 : nCells[row]) + constant;
    return values;
  };
  const geneColumns = genes.map((gene, place) => numericColumn(`gene_${kept.layer.genes[gene]}`, toMeans(sums[place])));
  const scoreColumns = sets.map((set, index) => {
    const values = toMeans(scored[index], scores[index].constant);
    return numericColumn(`score_${set.name}`, values, [...set.notices, ...scores[index].notices]);
  });
  return { columns: [...scoreColumns, ...geneColumns], notices: [...notices, ...thinRowNotices(nCells, leastCells)] };
}
