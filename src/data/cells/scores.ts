/** A gene set's score is linear in its genes, so it is a weight for each gene and a constant. */
import { context, type Finding, info, warn } from '../../common/finding.js';
import { counted, quote } from '../../common/text.js';

/** A gene whose standard deviation is at most this has no z-score. */
const LEAST_SD = 1e-12;

export interface Moments {
  means: Float64Array;
  sds: Float64Array;
}

export interface Score {
  /** By place among the genes in use. */
  weights: Map<number, number>;
  constant: number;
  notices: Finding[];
}

/** Welford's updates over the entries that are not 0, to which the zeros are then joined as a second group. */
export class RunningMoments {
  private readonly isWanted: Uint8Array;
  private readonly counts: Float64Array;
  private readonly centres: Float64Array;
  private readonly squares: Float64Array;

  /** Of `nGenes` genes, it follows the `wanted` ones. */
  constructor(nGenes: number, wanted: readonly number[]) {
    this.isWanted = new Uint8Array(nGenes);
    for (const gene of wanted) this.isWanted[gene] = 1;
    this.counts = new Float64Array(nGenes);
    this.centres = new Float64Array(nGenes);
    this.squares = new Float64Array(nGenes);
  }

  add(gene: number, value: number): void {
    if (!this.isWanted[gene]) return;
    const { counts, centres, squares } = this;
    const gap = value - centres[gene];
    counts[gene]++;
    centres[gene] += gap / counts[gene];
    squares[gene] += gap * (value - centres[gene]);
  }

  /** Over `n` profiles. */
  over(n: number): Moments {
    const { counts, centres, squares } = this;
    const between = (gene: number): number => (centres[gene] ** 2 * counts[gene] * (n - counts[gene])) / n;
    return {
      means: centres.map((centre, gene) => (centre * counts[gene]) / n),
      sds: squares.map((within, gene) => Math.sqrt((within + between(gene)) / (n - 1))),
    };
  }
}

export function meanScore(genes: readonly number[]): Score {
  return { weights: new Map(genes.map((gene) => [gene, 1 / genes.length])), constant: 0, notices: [] };
}

export function zMeanScore(name: string, genes: readonly number[], { means, sds }: Moments): Score {
  const varying = genes.filter((gene) => sds[gene] > LEAST_SD);
  const weights = new Map(varying.map((gene) => [gene, 1 / (sds[gene] * varying.length)]));
  if (varying.length === 0) {
    const message = `No gene of the set ${quote(name)} varies, so its score is missing.`;
    return {
      weights,
      constant: NaN,
      notices: [warn('genes_constant', message, genes.length, context('data_as_meant'))],
    };
  }
  const nConstant = genes.length - varying.length;
  const message = `The score of ${quote(name)} leaves out ${counted(nConstant, 'gene that does', 'genes that do')} not vary.`;
  return {
    weights,
    constant: -[...weights].reduce((total, [gene, weight]) => total + weight * means[gene], 0),
    notices: nConstant ? [info('genes_constant', message, nConstant)] : [],
  };
}
