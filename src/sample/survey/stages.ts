/** The stages of a sample: PSUs drawn within strata, and the units of each later stage within those of the one before. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { counted, type Label, quote, quoteSome } from '../../common/text.js';
import { type Column, numericColumn, type Table } from '../../data/table.js';
import { countByGroup } from '../../numerics/grouping.js';
import { indicesWhere, ones, range } from '../../numerics/vectors.js';
import { finiteValues } from '../column-values.js';
import { type Factor, factorOf, idFactorOf } from '../factor.js';
import { designColumn } from './columns.js';
import type { SurveyRoles } from './roles.js';

/** A parent is what a stage draws within: a stratum, or a sampled unit of the stage before. */
export interface Stage {
  /** What the stage drew, for each row of the table. */
  drawn: Factor;
  parentOfDrawn: Int32Array;
  /** For each parent: how many it has in the whole file, and what fraction of its population they are. */
  counts: Int32Array;
  fractions: Float64Array;
  /** What each parent's sum of squares is multiplied by. */
  factors: Float64Array;
}

type Draws = Omit<Stage, 'factors'>;

/** How messages speak of a stage's parents and of what it draws. */
interface StageWords {
  parent: string;
  drawn: string;
}

const LONELY_HANDLING = {
  remove: 'They add nothing to the variance, which is therefore too small.',
  certainty: 'They are taken as sampled with certainty, and add nothing to the variance.',
  adjust: 'Each adds its squared total, uncentred, which errs towards a larger variance.',
  average: 'Each adds the mean variance of the other strata.',
};

function nestedIn(parents: Factor, ids: Factor): Factor {
  const keys = Float64Array.from(ids.codes, (id, row) => parents.codes[row] * ids.size + id);
  const pairs = factorOf(numericColumn(ids.name, keys));
  const labelOf = (key: number): string =>
    `${parents.labels[Math.floor(key / ids.size)]}/${ids.labels[key % ids.size]}`;
  return { ...pairs, labels: pairs.labels.map((key) => labelOf(Number(key))) };
}

/** Only PSUs can have two parents, since later stages are read within theirs. */
function parentOfEach(parents: Factor, drawn: Factor): Int32Array {
  const parentOf = new Int32Array(drawn.size).fill(-1);
  drawn.codes.forEach((code, row) => {
    const known = parentOf[code];
    const parent = parents.codes[row];
    parentOf[code] = parent;
    if (known < 0 || known === parent) return;
    throw new ToolError(
      'invalid_panel',
      `the PSU ${quote(drawn.labels[code])} of ${quote(drawn.name)} is in the strata ${quoteSome([parents.labels[known], parents.labels[parent]])}`,
      'If each stratum numbers its own PSUs, set survey.nest to true.',
    );
  });
  return parentOf;
}

/** The column holds population sizes, unless none of its values exceeds 1. */
function sampledFractions(column: Column, parents: Factor, counts: Int32Array, words: StageWords): Float64Array {
  const values = finiteValues(column, 'survey.fpc');
  const refuse = (fault: string, parent: number): never => {
    throw new ToolError(
      'invalid_column',
      `the fpc column ${quote(column.name)} ${fault} in ${words.parent} ${quote(parents.labels[parent])}`,
      `Give each ${words.parent}'s number of ${words.drawn}s in the population, or the fraction of them sampled.`,
    );
  };
  const own = new Float64Array(parents.size).fill(NaN);
  parents.codes.forEach((parent, row) => {
    if (!Number.isNaN(own[parent]) && own[parent] !== values[row]) refuse('varies', parent);
    own[parent] = values[row];
  });
  const areSizes = range(own)[1] > 1;
  return own.map((value, parent) => {
    if (value < (areSizes ? counts[parent] : 0))
      refuse(`is ${value}, with ${counted(counts[parent], words.drawn)} sampled,`, parent);
    return areSizes ? counts[parent] / value : value;
  });
}

function readDraws(table: Table, parents: Factor, drawn: Factor, fpc: string | undefined, words: StageWords): Draws {
  const parentOfDrawn = parentOfEach(parents, drawn);
  const counts = countByGroup({ codes: parentOfDrawn, size: parents.size });
  const fractions =
    fpc === undefined
      ? new Float64Array(parents.size)
      : sampledFractions(designColumn(table, fpc, 'fpc'), parents, counts, words);
  return { drawn, parentOfDrawn, counts, fractions };
}

function lonelyNotice(message: string, count: number): Finding {
  const reader =
    'Some parts of the survey have a single sampled cluster, so their share of the uncertainty rests on a convention.';
  return warn('lonely_psu', message, count, minor('measured_error', reader));
}

function firstStage(draws: Draws, strata: Factor, survey: SurveyRoles): { stage: Stage; notices: Finding[] } {
  const { counts, fractions } = draws;
  const { lonely_psu: handling = 'fail' } = survey;
  const lonely = strata.labels.filter((_, stratum) => counts[stratum] === 1 && fractions[stratum] < 1);
  const fact = `${counted(lonely.length, 'stratum has', 'strata have')} a single, lonely PSU (${quoteSome(lonely)})`;
  if (lonely.length && (handling === 'fail' || (handling === 'average' && lonely.length === strata.size))) {
    throw new ToolError(
      'invalid_panel',
      `${fact}, which gives no variance`,
      'Merge such strata with others, or set survey.lonely_psu to "adjust", "average", "certainty" or "remove".',
    );
  }
  const inflation = handling === 'average' ? strata.size / (strata.size - lonely.length) : 1;
  const factors = fractions.map((fraction, stratum) => {
    const n = counts[stratum];
    return (1 - fraction) * (n > 1 ? (inflation * n) / (n - 1) : Number(handling === 'adjust'));
  });
  const hasLonely = lonely.length > 0 && handling !== 'fail';
  const notices = hasLonely ? [lonelyNotice(`${fact}. ${LONELY_HANDLING[handling]}`, lonely.length)] : [];
  return { stage: { ...draws, factors }, notices };
}

/** `chances` has each parent's chance of being drawn, which is the share of its own variance that is still to count. */
function laterStage(
  draws: Draws,
  parents: Factor,
  chances: Float64Array,
  survey: SurveyRoles,
): { stage: Stage; notices: Finding[] } {
  const { drawn, counts, fractions } = draws;
  const factors = fractions.map((fraction, parent) => {
    const m = counts[parent];
    return m > 1 ? (chances[parent] * (1 - fraction) * m) / (m - 1) : 0;
  });
  const stage = { ...draws, factors };
  const isLonely = (parent: number): boolean => counts[parent] === 1 && fractions[parent] < 1 && chances[parent] > 0;
  const lonely: Label[] = Array.from(indicesWhere(parents.size, isLonely), (parent) => parents.labels[parent]);
  if (lonely.length === 0) return { stage, notices: [] };
  const fact = `${counted(lonely.length, 'level')} of ${quote(parents.name)} (${quoteSome(lonely)}) ${lonely.length === 1 ? 'has' : 'have'} a single, lonely ${quote(drawn.name)} in the sample`;
  if (survey.lonely_psu === undefined) {
    throw new ToolError(
      'invalid_panel',
      `${fact}, which gives no variance at that stage`,
      'Set survey.lonely_psu to "remove", so that they add nothing there, or leave the stage out.',
    );
  }
  const message = `${fact}. They add nothing to that stage's variance, which is therefore too small.`;
  return { stage, notices: [lonelyNotice(message, lonely.length)] };
}

function idleStageNotices({ fpc, stages = [] }: SurveyRoles): Finding[] {
  const lacking = [fpc, ...stages.map((stage) => stage.fpc)].indexOf(undefined);
  const idle = lacking < 0 ? [] : stages.slice(lacking).map(({ id }) => id);
  if (idle.length === 0) return [];
  const message = `Stage ${lacking + 1} has no fpc, so it counts as drawn with replacement. Its variance then holds that of the stages below it (${quoteSome(idle)}), which add nothing.`;
  const reader =
    "The size of the survey's population was not given at every stage, so the interval may be a little wide.";
  return [warn('later_stages_unused', message, idle.length, minor('measured_error', reader))];
}

export function readStages(table: Table, survey: SurveyRoles, ids: Factor): { stages: Stage[]; notices: Finding[] } {
  const strata =
    survey.strata === undefined
      ? { name: '', codes: new Int32Array(table.nRows), size: 1, labels: ['all'] }
      : idFactorOf(designColumn(table, survey.strata, 'strata'));
  const psus = survey.nest ? nestedIn(strata, ids) : ids;
  const psuDraws = readDraws(table, strata, psus, survey.fpc, { parent: 'stratum', drawn: 'PSU' });
  const read = [firstStage(psuDraws, strata, survey)];
  let chances = ones(strata.size);
  for (const { id, fpc } of survey.stages ?? []) {
    const { drawn: parents, parentOfDrawn, fractions } = read[read.length - 1].stage;
    const earlier = chances;
    chances = Float64Array.from(parentOfDrawn, (parent) => earlier[parent] * fractions[parent]);
    const drawn = nestedIn(parents, idFactorOf(designColumn(table, id, 'stages')));
    const draws = readDraws(table, parents, drawn, fpc, { parent: quote(parents.name), drawn: 'unit' });
    read.push(laterStage(draws, parents, chances, survey));
  }
  return {
    stages: read.map(({ stage }) => stage),
    notices: [...read.flatMap(({ notices }) => notices), ...idleStageNotices(survey)],
  };
}

/** For each row, 1 over its chance of being drawn. */
export function weightsOfStages(stages: readonly Stage[], nRows: number): Float64Array {
  if (stages.some(({ fractions }) => fractions.includes(0))) {
    throw new ToolError(
      'invalid_column',
      'an fpc column has a sampled fraction of 0, from which no weight follows',
      'Correct it, or give survey.weights.',
    );
  }
  return Float64Array.from({ length: nRows }, (_, row) =>
    stages.reduce(
      (weight, { drawn, parentOfDrawn, fractions }) => weight / fractions[parentOfDrawn[drawn.codes[row]]],
      1,
    ),
  );
}
