/** A matrix of cells by genes, read a slice at a time, whether it is stored dense, by rows or by columns. */
import { ToolError } from '../../common/errors.js';
import type { Progress } from '../../common/progress.js';
import { formatCount, quote } from '../../common/text.js';
import { checkLimit } from '../limits.js';
import type { Dataset, Hdf5File } from './hdf5.js';
import { damaged } from './library.js';

/** About how many stored values are in memory at once. */
const SLICE_VALUES = 2 ** 21;

export type Visit = (cell: number, gene: number, value: number) => void;

/** One pass over a matrix. It visits each entry that is not 0 once, in no promised order. */
export type Scan = (visit: Visit, progress?: Progress) => Promise<void>;

type Shape = readonly [nCells: number, nGenes: number];

function checkShapeIs(path: string, stated: readonly number[], [nCells, nGenes]: Shape): void {
  if (stated.length === 2 && stated[0] === nCells && stated[1] === nGenes) return;
  throw damaged(`${quote(path)} is not ${formatCount(nCells)} cells by ${formatCount(nGenes)} genes`);
}

/** A slice is made of whole chunks, so that none is unpacked twice. */
function denseScan(dataset: Dataset, [nCells, nGenes]: Shape, sliceValues: number): Scan {
  checkLimit('matrixValues', nCells * nGenes);
  const [chunkHeight, chunkWidth] = dataset.chunks ?? [1, nGenes];
  const wholeChunks = (most: number, chunk: number): number => chunk * Math.max(1, Math.floor(most / chunk));
  const sliceWidth = Math.min(nGenes, wholeChunks(sliceValues / chunkHeight, chunkWidth));
  const sliceHeight = wholeChunks(sliceValues / sliceWidth, chunkHeight);
  const visitSlice = (top: number, left: number, visit: Visit): void => {
    const height = Math.min(sliceHeight, nCells - top);
    const width = Math.min(sliceWidth, nGenes - left);
    const values = dataset.numbers([
      [top, height],
      [left, width],
    ]);
    for (let row = 0, at = 0; row < height; row++)
      for (let column = 0; column < width; column++, at++)
        if (values[at] !== 0) visit(top + row, left + column, values[at]);
  };
  return async (visit, progress) => {
    for (let top = 0; top < nCells; top += sliceHeight) {
      for (let left = 0; left < nGenes; left += sliceWidth) visitSlice(top, left, visit);
      await progress?.(Math.min(top + sliceHeight, nCells), nCells);
    }
  };
}

/** A line is a cell in CSR and a gene in CSC. `indptr` says where each starts, and `indices` gives places along it. */
function sparseScan(file: Hdf5File, path: string, isByCell: boolean, shape: Shape, sliceValues: number): Scan {
  const [nLines, nPlaces] = isByCell ? shape : [shape[1], shape[0]];
  const [data, indices, indptr] = ['data', 'indices', 'indptr'].map((name) => file.dataset(`${path}/${name}`));
  const starts = Float64Array.from(indptr.numbers());
  const isSound =
    [data, indices].every(({ shape }) => shape.length === 1 && shape[0] >= starts[nLines]) &&
    indices.isInteger &&
    indptr.isInteger &&
    starts.length === nLines + 1 &&
    starts.every((start, line) => (line === 0 ? start === 0 : start >= starts[line - 1]));
  if (!isSound) throw damaged(`the parts of the sparse matrix ${quote(path)} do not fit together`);
  checkLimit('matrixValues', starts[nLines]);

  // An entry may be stored in several parts, which add up. So a line is gathered here before it is visited.
  const gathered = new Float64Array(nPlaces);
  const visitLines = (first: number, end: number, visit: Visit): void => {
    const offset = starts[first];
    const block = [[offset, starts[end] - offset]] as const;
    const [values, places] = [data.numbers(block), indices.numbers(block)];
    for (let line = first; line < end; line++) {
      const [from, to] = [starts[line] - offset, starts[line + 1] - offset];
      for (let at = from; at < to; at++) {
        const place = places[at];
        if (place < 0 || place >= nPlaces) throw damaged(`${quote(path)} has an entry outside the matrix`);
        gathered[place] += values[at];
      }
      for (let at = from; at < to; at++) {
        const place = places[at];
        const value = gathered[place];
        if (value === 0) continue;
        gathered[place] = 0;
        if (isByCell) visit(line, place, value);
        else visit(place, line, value);
      }
    }
  };
  return async (visit, progress) => {
    for (let first = 0, end = 1; first < nLines; first = end++) {
      while (end < nLines && starts[end + 1] - starts[first] <= sliceValues) end++;
      visitLines(first, end, visit);
      await progress?.(end, nLines);
    }
  };
}

export function openMatrix(file: Hdf5File, path: string, shape: Shape, sliceValues = SLICE_VALUES): Scan {
  if (file.kindOf(path) !== 'group') {
    const dataset = file.dataset(path);
    checkShapeIs(path, dataset.shape, shape);
    return denseScan(dataset, shape, sliceValues);
  }
  const [encoding = ''] = file.attribute(path, 'encoding-type') ?? [];
  if (encoding !== 'csr_matrix' && encoding !== 'csc_matrix')
    throw new ToolError(
      'unsupported_format',
      `${quote(path)} in the .h5ad file is stored as ${quote(encoding)}, and not as a dense, CSR or CSC matrix`,
      'Read it with a current anndata, and write it again.',
    );
  checkShapeIs(path, file.attribute(path, 'shape')?.map(Number) ?? shape, shape);
  return sparseScan(file, path, encoding === 'csr_matrix', shape, sliceValues);
}
