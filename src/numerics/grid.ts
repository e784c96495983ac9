/**
 * A balanced panel in order of unit and period is a grid: each unit is a run of one row for every period. Once that is
 * known, a row's codes follow from its number, and passes over the rows need not read them.
 */
import { Pass, PIECE } from './kernels/pass.js';

interface Codes {
  readonly codes: Int32Array;
  readonly size: number;
}

export interface Axis {
  /** The rows in a run. */
  width: number;
  /** The codes number the runs; else the places within a run. */
  isMajor: boolean;
  /** The other axis's codes. */
  partner: Int32Array;
}

/** Codes that have been found to be an axis are never changed afterwards. */
const AXES = new WeakMap<Int32Array, Axis>();

export function axisOf(codes: Int32Array): Axis | undefined {
  return AXES.get(codes);
}

/** A pass whose pieces are whole runs. */
export function passOverRuns(length: number, width: number | undefined): Pass {
  return new Pass(length, width ? width * Math.max(1, Math.floor(PIECE / width)) : PIECE);
}

/** Reads the codes once; later calls with the same arrays, and `axisOf`, remember a grid. */
export function isGrid(major: Codes, minor: Codes): boolean {
  const [{ length }, width] = [major.codes, minor.size];
  if (length !== major.size * width || length === 0 || major.codes === minor.codes) return false;
  const known = AXES.get(major.codes);
  if (known?.isMajor && known.partner === minor.codes) return true;
  const pass = passOverRuns(length, width);
  const [majors, minors] = [pass.reads(major.codes), pass.reads(minor.codes)];
  if (pass.run((kernels, n, start) => !kernels.isGrid(n, width, start / width, majors, minors))) return false;
  AXES.set(major.codes, { width, isMajor: true, partner: minor.codes });
  AXES.set(minor.codes, { width, isMajor: false, partner: major.codes });
  return true;
}

/** The axis, if this pass's pieces are whole runs of it. */
export function axisIn({ piece }: Pass, codes: Int32Array): Axis | undefined {
  const axis = AXES.get(codes);
  return axis && piece % axis.width === 0 ? axis : undefined;
}
