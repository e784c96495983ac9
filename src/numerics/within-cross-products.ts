import { groupStarts, orderByGroup } from './grouping.js';
import type { WithinDesign } from './within-design.js';

/** An absorbed group's rows, standing for `multiple` times their own weight. */
interface Pattern {
  rows: Int32Array;
  multiple: number;
}

function haveSameCodes(codes: Int32Array, rows: Int32Array, others: Int32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (codes[rows[i]] !== codes[others[i]]) return false;
  return true;
}

/** A hash of the rows' codes; undefined when their weights differ. */
function patternKey({ blocks, weights }: WithinDesign, rows: Int32Array): number | undefined {
  for (let i = 1; i < rows.length; i++) if (weights[rows[i]] !== weights[rows[0]]) return undefined;
  let key = rows.length;
  for (const { codes } of blocks)
    for (let i = 0; i < rows.length; i++) key = Math.imul(key ^ codes[rows[i]], 0x01000193);
  return key >> 2;
}

/** Groups with the same columns and one weight each add the same matrix, up to scale: in a balanced panel, a whole cohort. */
function distinctPatterns(design: WithinDesign): Pattern[] {
  const { absorbed, blocks, weights } = design;
  const order = orderByGroup(absorbed);
  const starts = groupStarts(absorbed);
  const patterns: Pattern[] = [];
  const byKey = new Map<number | undefined, Pattern>();
  for (let group = 0; group < absorbed.size; group++) {
    const rows = order.subarray(starts[group], starts[group + 1]);
    const key = patternKey(design, rows);
    const known = byKey.get(key);
    if (known?.rows.length === rows.length && blocks.every(({ codes }) => haveSameCodes(codes, rows, known.rows))) {
      known.multiple += weights[rows[0]] / weights[known.rows[0]];
      continue;
    }
    patterns.push({ rows, multiple: 1 });
    if (key !== undefined) byKey.set(key, patterns[patterns.length - 1]);
  }
  return patterns;
}

/**
 * The lower triangle of Z'W M Z, row-major. It is Z'W Z less, for each absorbed group, s s' over the group's weight,
 * s being its column sums of W Z.
 */
export function withinCrossProducts(design: WithinDesign): Float64Array {
  const { size, weights, offsets } = design;
  const matrix = new Float64Array(size * size);
  if (size === 0) return matrix;
  const blockCodes = design.blocks.map(({ codes }) => codes);
  const sums = new Float64Array(size);
  const touched = new Int32Array(size);

  for (const { rows, multiple } of distinctPatterns(design)) {
    let nTouched = 0;
    for (let block = 0; block < blockCodes.length; block++) {
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i];
        if (blockCodes[block][row] < 0) continue;
        const column = offsets[block] + blockCodes[block][row];
        if (sums[column] === 0) touched[nTouched++] = column;
        sums[column] += weights[row];
        for (let other = 0; other <= block; other++) {
          const code = blockCodes[other][row];
          if (code >= 0) matrix[column * size + offsets[other] + code] += multiple * weights[row];
        }
      }
    }
    // Each pair lands in one triangle or the other; they are folded together below.
    const scale = multiple / design.groupWeights[design.absorbed.codes[rows[0]]];
    for (let a = 0; a < nTouched; a++) {
      const share = scale * sums[touched[a]];
      const matrixRow = touched[a] * size;
      for (let b = 0; b <= a; b++) matrix[matrixRow + touched[b]] -= share * sums[touched[b]];
    }
    for (let a = 0; a < nTouched; a++) sums[touched[a]] = 0;
  }
  for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) matrix[i * size + j] += matrix[j * size + i];
  return matrix;
}
