/** anndata's data frames: `obs`, which describes the cells, and `var`, which describes the genes. */
import { context, warn } from '../../common/finding.js';
import { quote, quoteSome } from '../../common/text.js';
import { type Reading, tableOfReadings } from '../labelled.js';
import { checkLimit, checkShape } from '../limits.js';
import type { ReadOptions } from '../read-options.js';
import { booleanColumn, type Table } from '../table.js';
import { type CodedText, expandLevels, LevelIndex, mapLevels } from '../typing/levels.js';
import type { Hdf5File } from './hdf5.js';
import { damaged } from './library.js';

/** The column that holds the index of `obs`. */
export const CELL_COLUMN = 'cell';

type Vector = { numbers: Float64Array; isBoolean: boolean } | CodedText;

const lengthOf = (vector: Vector): number => ('numbers' in vector ? vector.numbers : vector.codes).length;

function codeTexts(texts: readonly string[]): CodedText {
  const index = new LevelIndex();
  return { codes: Int32Array.from(texts, (text) => index.codeOf(text)), levels: index.levels };
}

function plainVector(file: Hdf5File, path: string): Vector | undefined {
  const dataset = file.dataset(path);
  if (dataset.kind === 'other' || dataset.shape.length !== 1) return undefined;
  checkLimit('rows', dataset.shape[0]);
  if (dataset.kind === 'text') return codeTexts(dataset.texts());
  const numbers = Float64Array.from(dataset.numbers());
  // Ids too long for a double keep every digit, as text.
  if (dataset.isInteger && !numbers.every(Number.isSafeInteger)) return codeTexts(dataset.texts());
  return { numbers, isBoolean: dataset.kind === 'boolean' };
}

/** The values at `places`, of which -1 is missing. Texts that do not occur are no levels. */
function pick(vector: Vector, places: Int32Array): Vector {
  if ('numbers' in vector) return { ...vector, numbers: expandLevels(places, [...vector.numbers]) };
  const codes = places.map((place) => (place < 0 ? -1 : vector.codes[place]));
  const used = new Set(codes);
  return mapLevels({ codes, levels: vector.levels }, (level, code) => (used.has(code) ? level : undefined));
}

function categorical(file: Hdf5File, codesPath: string, labels: Vector | undefined): Vector | undefined {
  if (!labels) return undefined;
  const codes = Float64Array.from(file.dataset(codesPath).numbers());
  const nLabels = lengthOf(labels);
  if (!codes.every((code) => Number.isInteger(code) && code >= -1 && code < nLabels))
    throw damaged(`${quote(codesPath)} has a code without a category`);
  return pick(labels, Int32Array.from(codes));
}

function masked(file: Hdf5File, path: string): Vector | undefined {
  const values = plainVector(file, `${path}/values`);
  if (!values) return undefined;
  const mask = file.dataset(`${path}/mask`).numbers();
  if (mask.length !== lengthOf(values)) throw damaged(`the mask of ${quote(path)} does not fit its values`);
  return pick(
    values,
    Int32Array.from(mask, (isMissing, row) => (isMissing ? -1 : row)),
  );
}

/** Undefined for anything but one number or text in each row. */
function readVector(file: Hdf5File, path: string, isCategories = false): Vector | undefined {
  if (file.kindOf(path) !== 'group') return plainVector(file, path);
  const parts = file.children(path);
  if (parts.includes('codes') && !isCategories)
    return categorical(file, `${path}/codes`, readVector(file, `${path}/categories`, true));
  return parts.includes('mask') ? masked(file, path) : undefined;
}

function readColumn(file: Hdf5File, frame: string, name: string): Vector | undefined {
  const path = `${frame}/${name}`;
  // anndata 0.7 keeps the categories apart.
  const categories = `${frame}/__categories/${name}`;
  if (file.kindOf(categories)) return categorical(file, path, plainVector(file, categories));
  if (file.kindOf(path) === 'dataset' && file.attribute(path, 'categories'))
    throw damaged(`${quote(path)} has codes, but no categories`);
  return readVector(file, path);
}

/** The name of each cell or gene. */
export function readIndex(file: Hdf5File, frame: string): string[] {
  if (file.kindOf(frame) !== 'group') throw damaged(`it lacks the group ${quote(frame)}`);
  const [name = '_index'] = file.attribute(frame, '_index') ?? [];
  const index = readColumn(file, frame, name);
  if (!index) throw damaged(`the index of ${quote(frame)} is not a list of names`);
  return 'numbers' in index
    ? Array.from(index.numbers, String)
    : Array.from(index.codes, (code) => index.levels[code] ?? '');
}

function readingOf(name: string, vector: Vector): Reading {
  if (!('numbers' in vector)) return { raw: { name, cells: vector, keepsText: true } };
  const raw = { name, cells: vector.numbers };
  return vector.isBoolean ? { raw, finish: () => booleanColumn(name, vector.numbers) } : { raw };
}

export function readObs(file: Hdf5File, options: ReadOptions): Table {
  const cells = readIndex(file, 'obs');
  const names = file.attribute('obs', 'column-order');
  if (!names) throw damaged('obs does not list its columns');
  checkShape(cells.length, names.length);
  const index: Reading = {
    raw: { name: CELL_COLUMN, cells: new Float64Array() },
    finish: () => ({ name: CELL_COLUMN, type: 'text', ...codeTexts(cells), notices: [] }),
  };
  const readings = [index];
  const leftOut: string[] = [];
  for (const name of names) {
    const vector = readColumn(file, 'obs', name);
    if (vector && lengthOf(vector) !== cells.length)
      throw damaged(`the column ${quote(name)} of obs does not have one value for each cell`);
    if (vector) readings.push(readingOf(name, vector));
    else leftOut.push(name);
  }
  const message = `Left out of obs, since only plain numbers and text are read: ${quoteSome(leftOut, 20)}.`;
  const notices = leftOut.length ? [warn('columns_left_out', message, leftOut.length, context('data_as_meant'))] : [];
  return tableOfReadings(readings, cells.length, options, notices);
}
