/** From the names in `genes` and `gene_sets` to places in a layer. */
import { ToolError } from '../../common/errors.js';
import { context, type Finding, warn } from '../../common/finding.js';
import { nearestNames } from '../../common/nearest.js';
import { matchesPattern } from '../../common/pattern.js';
import { counted, formatCount, quote, quoteSome } from '../../common/text.js';
import type { Scan } from '../h5ad/matrix.js';
import type { CellsRequest } from './request.js';

/** The matrix that a request reads. */
export interface Layer {
  name: string;
  genes: readonly string[];
  /** The names of all that the file has. */
  layers: readonly string[];
  open(): Scan;
}

export interface GeneSet {
  name: string;
  genes: number[];
  notices: Finding[];
}

export interface Selection {
  genes: number[];
  sets: GeneSet[];
  notices: Finding[];
}

type Places = ReadonlyMap<string, number[]>;

function placesOfEntry(entry: string, places: Places, { name, genes }: Layer): number[] {
  const matched = (): number[] => genes.flatMap((gene, place) => (matchesPattern(entry, gene) ? place : []));
  const found = places.get(entry) ?? matched();
  if (found.length) return found;
  throw new ToolError(
    'invalid_argument',
    `${quote(entry)} in genes matches no gene of the layer ${quote(name)}`,
    `Letter case counts. The nearest of its ${counted(genes.length, 'gene')} are ${quoteSome(nearestNames(entry, genes))}.`,
  );
}

function findSet({ name, genes }: CellsRequest['gene_sets'][number], places: Places): GeneSet {
  const listed = [...new Set(genes)];
  const repeated = listed.find((gene) => (places.get(gene)?.length ?? 0) > 1);
  if (repeated !== undefined)
    throw new ToolError(
      'ambiguous_data',
      `the gene set ${quote(name)} has ${quote(repeated)}, which is the name of several genes in the file`,
      "Leave it out of the set, or save the file again after anndata's var_names_make_unique().",
    );
  const absent = listed.filter((gene) => !places.has(gene));
  const message = `The gene set ${quote(name)} lacks ${formatCount(absent.length)} of its ${counted(listed.length, 'gene')}, which the file does not have: ${quoteSome(absent, 10)}.`;
  return {
    name,
    genes: listed.flatMap((gene) => places.get(gene) ?? []),
    notices: absent.length ? [warn('genes_not_found', message, absent.length, context('data_as_meant'))] : [],
  };
}

export function selectGenes(layer: Layer, { genes, gene_sets, min_genes }: CellsRequest): Selection {
  const places = new Map<string, number[]>(layer.genes.map((gene) => [gene, []]));
  layer.genes.forEach((gene, place) => places.get(gene)?.push(place));
  const sets = gene_sets.map((set) => findSet(set, places));
  const notices = sets
    .filter((set) => set.genes.length < min_genes)
    .flatMap((set) => {
      const message = `The gene set ${quote(set.name)} gets no column: the file has ${formatCount(set.genes.length)} of its genes, and min_genes is ${min_genes}.`;
      return [warn('gene_set_skipped', message, set.name, context('data_as_meant')), ...set.notices];
    });
  return {
    genes: [...new Set(genes.flatMap((entry) => placesOfEntry(entry, places, layer)))],
    sets: sets.filter((set) => set.genes.length >= min_genes),
    notices,
  };
}
