/**
 * A profile is what gets normalised and scored: one cell, or under `sum` the added counts of a row's cells. Only entries
 * other than 0 are ever visited, which is enough because normalising leaves 0 as it is.
 */
import { ToolError } from '../../common/errors.js';
import { context, type Finding, warn } from '../../common/finding.js';
import type { Progress } from '../../common/progress.js';
import { counted, formatNumber, quote, quoteSome } from '../../common/text.js';
import { type Grouping, withoutEmptyGroups } from '../../numerics/grouping.js';
import type { Scan, Visit } from '../h5ad/matrix.js';
import type { Layer } from './genes.js';
import type { CellsRequest } from './request.js';

/** A power of two. */
const KEPT_LOGS = 64;

export interface Profiles {
  /** The row of each profile. */
  rows: Int32Array;
  /** Visits the entries of the genes in use, by profile and by place among those genes. */
  scan(visit: Visit): Promise<void>;
  /** Over all the layer's genes. */
  totals(): Promise<Float64Array>;
}

/** What one request reads of a layer. */
export interface Source {
  layer: Layer;
  /** The number of cells in the file, and the places of the kept ones. */
  nCells: number;
  cells: Int32Array;
  /** The places of the genes in use. */
  genes: readonly number[];
  /** Gives each pass over the matrix its own part of the progress. */
  nextPass(): Progress | undefined;
}

/** For each of `size` things, its place among the `chosen`, or -1. */
function placesAmong(chosen: ArrayLike<number>, size: number): Int32Array {
  const places = new Int32Array(size).fill(-1);
  for (let place = 0; place < chosen.length; place++) places[chosen[place]] = place;
  return places;
}

function badValue({ name, genes, layers }: Layer, gene: number, value: number, isSummed: boolean): ToolError {
  const shown = Number.isFinite(value) ? formatNumber(value, 7) : value;
  const found = `the layer ${quote(name)} has ${shown} for the gene ${quote(genes[gene])}`;
  const choice = `The file's layers are ${quoteSome(layers, 50)}.`;
  if (!Number.isFinite(value))
    return new ToolError(
      'invalid_column',
      `${found}, which is not finite`,
      `Use another layer, or leave out those cells with where. ${choice}`,
    );
  const need = isSummed ? 'aggregate "sum" needs whole counts' : 'normalize cannot take negative values';
  const other = isSummed ? 'use aggregate "mean"' : 'leave normalize out';
  return new ToolError(
    'invalid_argument',
    `${need}, but ${found}`,
    `Set layer to one that holds raw counts, or ${other}. ${choice}`,
  );
}

/** The checked entries of the kept cells, by their place among those. A gene that is not in use has the place -1. */
function keptEntries(
  source: Source,
  { aggregate, normalize }: CellsRequest,
): (visit: Visit, all: boolean) => Promise<void> {
  const { layer } = source;
  const scan: Scan = layer.open();
  const cellPlaces = placesAmong(source.cells, source.nCells);
  const genePlaces = placesAmong(source.genes, layer.genes.length);
  const isSummed = aggregate === 'sum';
  const least = isSummed || normalize ? 0 : -Number.MAX_VALUE;
  return (visit, takesAllGenes) =>
    scan((cell, gene, value) => {
      if (cellPlaces[cell] < 0 || (genePlaces[gene] < 0 && !takesAllGenes)) return;
      if (!(value >= least && value < Infinity) || (isSummed && !Number.isInteger(value)))
        throw badValue(layer, gene, value, isSummed);
      visit(cellPlaces[cell], genePlaces[gene], value);
    }, source.nextPass());
}

export function cellProfiles(source: Source, { codes }: Grouping, request: CellsRequest): Profiles {
  const scan = keptEntries(source, request);
  return {
    rows: codes,
    scan: (visit) => scan(visit, false),
    async totals() {
      const totals = new Float64Array(codes.length);
      await scan((cell, _, value) => void (totals[cell] += value), true);
      return totals;
    },
  };
}

/** One for each row that has any cell. */
export async function summedProfiles(source: Source, rows: Grouping, request: CellsRequest): Promise<Profiles> {
  const { grouping, kept } = withoutEmptyGroups({ ...rows, codes: rows.codes.slice() });
  const { codes, size } = grouping;
  const nGenes = source.genes.length;
  const sums = new Float64Array(size * nGenes);
  const totals = new Float64Array(size);
  await keptEntries(source, request)((cell, gene, value) => {
    totals[codes[cell]] += value;
    if (gene >= 0) sums[codes[cell] * nGenes + gene] += value;
  }, request.normalize);
  return {
    rows: kept,
    scan(visit) {
      for (let at = 0; at < sums.length; at++)
        if (sums[at] !== 0) visit(Math.floor(at / nGenes), at % nGenes, sums[at]);
      return Promise.resolve();
    },
    totals: () => Promise.resolve(totals),
  };
}

/** A cell's counts are mostly the same few small numbers, so the latest logarithm of each is kept. */
function logNormalizer(totals: Float64Array, targetSum: number): (profile: number, value: number) => number {
  const logs = new Float64Array(KEPT_LOGS);
  const owners = new Int32Array(KEPT_LOGS).fill(-1);
  return (profile, value) => {
    const count = value & (KEPT_LOGS - 1);
    if (count === value && owners[count] === profile) return logs[count];
    const log = Math.log1p((targetSum * value) / totals[profile]);
    if (count === value) {
      owners[count] = profile;
      logs[count] = log;
    }
    return log;
  };
}

/** log(1 + target_sum x / total). */
export async function normalized(
  profiles: Profiles,
  { target_sum, aggregate }: CellsRequest,
): Promise<{ profiles: Profiles; notices: Finding[] }> {
  const totals = await profiles.totals();
  const logOf = logNormalizer(totals, target_sum);
  const scan: Profiles['scan'] = (visit) =>
    profiles.scan((profile, gene, value) => visit(profile, gene, logOf(profile, value)));
  const nEmpty = totals.filter((total) => total === 0).length;
  const noun = aggregate === 'sum' ? 'row' : 'cell';
  const message = `${counted(nEmpty, `${noun} has`, `${noun}s have`)} a total of 0, so normalize gives 0 for every gene there.`;
  const notices = nEmpty ? [warn('zero_total_counts', message, nEmpty, context('data_as_meant'))] : [];
  return { profiles: { ...profiles, scan }, notices };
}
