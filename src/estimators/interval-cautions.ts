/** When an interval rests on too few independent clusters. docs/calibration.md has the coverage behind the limits. */
import { type Concern, context, critical, type Finding, info, major, minor, warn } from '../common/finding.js';
import { counted, formatNumber, quote, quoteSome } from '../common/text.js';
import type { InferenceFacts } from '../inference/effects.js';
import { FEW_CLUSTERS, FEW_IN_A_GROUP } from '../inference/scheme.js';
import { sum } from '../numerics/vectors.js';
import { type Design, isPanelDesign } from '../panel/design.js';
import type { ClusterCount } from '../sample/cluster-counts.js';
import { countSoleControls, repeatsUnits, type SampleFacts } from '../sample/facts.js';
import type { Estimator } from './estimator.js';

const FEW_EFFECTIVE_IN_ALL = 15;
/** Clusters that are worth more than this share of their number are nearly equal, and their number speaks for them. */
const NEARLY_EQUAL = 0.8;
/** Under this many, one cluster makes most of the variance, and the others say nothing of it. */
const FEW_FOR_VARIANCE = 1.5;
/** A cohort of four loses a quarter of its variance, and a 95% interval then covers about 90%. One of five passes. */
const SMALL_COHORT = 4.5;
/** From this many treated clusters, an estimator that pools its cohorts does not mind how small each is. */
const ENOUGH_TO_POOL = 15;

/** It warns that the interval is probably too narrow. A fit lists such warnings with the gravest first. */
export function doubtsInterval({ severity, assumption }: Finding): boolean {
  return severity === 'warn' && (assumption === 'enough_clusters' || assumption === 'independent_rows');
}

type Side = keyof NonNullable<SampleFacts['clusterCounts']>;

function isConcentrated({ count, effective, effectiveForVariance }: ClusterCount, enough: number): boolean {
  return effective < NEARLY_EQUAL * count && (effective < enough || effectiveForVariance < FEW_FOR_VARIANCE);
}

/** The sides that have clusters enough by number, but not once their weights and sizes are allowed for. */
function concentratedSides(design: SampleFacts): [Side, ClusterCount][] {
  const { clusterCounts } = design;
  if (!clusterCounts) return [];
  const sides: Side[] = countSoleControls(design) > 0 ? ['treated', 'control'] : ['treated'];
  const found = sides
    .map((side): [Side, ClusterCount] => [side, clusterCounts[side]])
    .filter(([, clusters]) => clusters.count >= FEW_IN_A_GROUP && isConcentrated(clusters, FEW_IN_A_GROUP));
  const { all } = clusterCounts;
  const isWholeConcentrated = all.count >= FEW_CLUSTERS && isConcentrated(all, FEW_EFFECTIVE_IN_ALL);
  return found.length === 0 && isWholeConcentrated ? [['all', all]] : found;
}

export function hasConcentratedWeight(design: SampleFacts): boolean {
  return concentratedSides(design).length > 0;
}

export function hasFewClusters(design: SampleFacts): boolean {
  const { nClusters, nTreatedClusters } = design;
  const nControlClusters = countSoleControls(design);
  return (
    nClusters < FEW_CLUSTERS ||
    nTreatedClusters < FEW_IN_A_GROUP ||
    (nControlClusters > 0 && nControlClusters < FEW_IN_A_GROUP) ||
    hasConcentratedWeight(design)
  );
}

/** `few_treated` or the cluster jackknife. The synthetic estimators' jackknife, which has no df, is another method. */
export function isMadeForFewTreated({ method, df }: InferenceFacts): boolean {
  return method === 'few_treated' || (method === 'jackknife' && df !== null);
}

/** It learns what chance does from the donors or from other periods, however few the treated. */
export function needsNoTreatedClusters({ method }: InferenceFacts): boolean {
  return method === 'placebo' || method === 'conformal';
}

/** It has no clusters, but lets rows that are near in space or in time move together. */
export function allowsForNearRows({ method }: InferenceFacts): boolean {
  return method === 'conley' || method === 'driscoll_kraay';
}

/** Of two ways of clustering, that with fewer clusters, which limits the variance. */
export function fewestClusters(inference: InferenceFacts): Pick<InferenceFacts, 'cluster' | 'n_clusters'> {
  const { second_cluster = null, n_second_clusters = Infinity, n_clusters } = inference;
  return n_second_clusters < (n_clusters ?? 0) ? { cluster: second_cluster, n_clusters: n_second_clusters } : inference;
}

/** By its kind alone; `isCorrectionSound` also looks at the design. */
export function isCorrectedForFewClusters(inference: InferenceFacts): boolean {
  return (
    ['cr2', 'wild_bootstrap'].includes(inference.method) ||
    needsNoTreatedClusters(inference) ||
    isMadeForFewTreated(inference)
  );
}

function loneCohorts(design: SampleFacts): Design['cohorts'] {
  if (!isPanelDesign(design)) return [];
  return design.cohorts.filter(({ size, clusters }) => (clusters?.count ?? size) === 1);
}

/**
 * `cr2` and the wild bootstrap work on residuals. A cluster that is a whole cohort, with effects of its own, has no
 * residual left for them to work on.
 */
export function isCorrectionSound(estimator: Estimator, design: SampleFacts, inference: InferenceFacts): boolean {
  if (inference.method !== 'cr2' && inference.method !== 'wild_bootstrap') return isCorrectedForFewClusters(inference);
  return estimator.effects?.poolsCohorts === true || loneCohorts(design).length === 0;
}

/** What the cautions below have in common. */
interface Subject {
  design: SampleFacts;
  inference: InferenceFacts;
  /** What is counted as independent. */
  noun: string;
  poolsCohorts: boolean;
  isCorrected: boolean;
}

function consequence({ inference, isCorrected }: Subject, side: Side, count: number): string {
  const { method } = inference;
  if (method === 'few_treated' && side === 'treated')
    return 'The variance allows for that, by measuring noise on the never treated.';
  if (count === 1)
    return 'Its own shocks cannot be told from the effect, so standard errors omit them and can be far too small.';
  if (isMadeForFewTreated(inference)) return `${method} allows for that, with a wider interval.`;
  if (isCorrected) return `${method} allows for that only in part, and the less the fewer they are.`;
  const failure = isCorrectedForFewClusters(inference)
    ? ` ${method} does not mend that here, where a cohort with effects of its own is one cluster.`
    : '';
  return `Standard errors rest on these few and tend to be too small, however many others there are.${failure}`;
}

const SIDE_NAMES: Record<Side, string> = {
  all: 'The sample',
  treated: 'The treated group',
  control: 'The untreated comparison group',
};

function groupSizeConcern({ inference }: Subject, side: Side, count: number): Concern {
  const groups = count === 1 ? 'one independent group is' : `${count} independent groups are`;
  const fact = `Only ${groups} ${side === 'treated' ? 'treated' : 'untreated'}`;
  if (isMadeForFewTreated(inference) && (count !== 1 || side === 'treated'))
    return major(
      'enough_clusters',
      `${fact}. The interval allows for ordinary ups and downs, but not for an unusual event there.`,
    );
  if (count !== 1) return major('enough_clusters', `${fact}, so the true uncertainty may be wider than the interval.`);
  return critical(
    'enough_clusters',
    `${fact}. Anything else that happened to it looks like the effect, and the interval does not allow for that.`,
  );
}

function groupSizeCautions(subject: Subject): Finding[] {
  const nTreated = subject.design.nTreatedClusters;
  const nControl = countSoleControls(subject.design);
  const tooFew = (code: string, side: Side, count: number): Finding =>
    warn(
      code,
      `${SIDE_NAMES[side]} has ${counted(count, subject.noun)}. ${consequence(subject, side, count)}`,
      count,
      groupSizeConcern(subject, side, count),
    );
  return [
    ...(nTreated < FEW_IN_A_GROUP ? [tooFew('few_treated_clusters', 'treated', nTreated)] : []),
    ...(nControl > 0 && nControl < FEW_IN_A_GROUP ? [tooFew('few_control_clusters', 'control', nControl)] : []),
  ];
}

function concentrationConcern({ inference }: Subject, worth: number): Concern {
  const fact = `A handful of groups hold most of the weight, so the evidence is worth only about ${formatNumber(worth, 2)} independent ones`;
  if (isMadeForFewTreated(inference)) return major('enough_clusters', `${fact}. The interval allows for that.`);
  // Under two, it is as if a single group were treated.
  const weigh = worth < 2 ? critical : major;
  return weigh('enough_clusters', `${fact}, and the true uncertainty may be much wider than the interval.`);
}

function concentrationCautions(subject: Subject): Finding[] {
  const sides = concentratedSides(subject.design).map(([side, { count, effective, effectiveForVariance }]) => {
    const isByKish = effective < (side === 'all' ? FEW_EFFECTIVE_IN_ALL : FEW_IN_A_GROUP);
    const worth = isByKish ? effective : effectiveForVariance;
    const measure = isByKish ? "(Kish's count)" : 'in measuring the variance';
    const fact = `${SIDE_NAMES[side]} has ${counted(count, subject.noun)}, so unequal in weight or size that they are worth ${formatNumber(worth, 2)} equal ones ${measure}.`;
    return { side, count, worth, fact };
  });
  if (sides.length === 0) return [];
  const [fewest] = sides.toSorted((a, b) => a.worth - b.worth);
  const message = [...sides.map(({ fact }) => fact), consequence(subject, fewest.side, fewest.count)].join(' ');
  return [warn('few_effective_clusters', message, fewest.worth, concentrationConcern(subject, fewest.worth))];
}

const NOT_CLUSTERED = major(
  'independent_rows',
  'The interval takes every row as independent evidence. If rows of one {unit} or group move together, it is too narrow.',
);

const ONE_ROW_EACH = info(
  'not_clustered',
  'No cluster is given, so rows count as independent. If the treatment was assigned to groups, or a subject has several rows, give cluster.',
  null,
  minor(
    'independent_rows',
    'The interval takes each observation as independent. If the treatment went to whole groups at once, or one {unit} is counted several times, it is too narrow.',
  ),
);

function clusteringCautions({ design, inference, isCorrected }: Subject): Finding[] {
  const { method } = inference;
  const { cluster, n_clusters } = fewestClusters(inference);
  if (method === 'survey_replicate' || allowsForNearRows(inference)) return [];
  if (cluster !== null && n_clusters !== null) {
    if (n_clusters >= FEW_CLUSTERS) return [];
    const fact = `There are ${counted(n_clusters, 'cluster')} of ${quote(cluster)}`;
    if (isCorrected)
      return [
        info('few_clusters', `${fact}, which ${method} is designed for.`, n_clusters, context('enough_clusters')),
      ];
    const message = `${fact}. With fewer than about ${FEW_CLUSTERS}, clustered standard errors tend to be too small and tests reject too often.`;
    const reader = `The data has only ${n_clusters} independent groups, so the interval is probably too narrow.`;
    return [warn('few_clusters', message, n_clusters, major('enough_clusters', reader))];
  }
  // In a single cross-section, independent rows are the usual case.
  if (!isPanelDesign(design) && !repeatsUnits(design)) return [ONE_ROW_EACH];
  if (design.nUnits !== null) {
    const message = `${method} treats a unit's rows as independent. Where they are correlated over time, standard errors are wrong, usually too small.`;
    return [warn('not_clustered', message, method, NOT_CLUSTERED)];
  }
  const message =
    'No cluster or unit is given, so rows count as independent. If treatment was assigned to groups, standard errors are likely too small.';
  return [warn('not_clustered', message, method, NOT_CLUSTERED)];
}

function loneCohortCautions({ design, inference, noun }: Subject): Finding[] {
  const lone = loneCohorts(design).map(({ label }) => label);
  if (lone.length === 0 || isMadeForFewTreated(inference)) return [];
  const message =
    design.nTreatedClusters === 1
      ? `The effects by cohort (${quoteSome(lone)}) rest on that one treated ${noun} too.`
      : `${counted(lone.length, 'cohort has', 'cohorts have')} a single ${noun} (${quoteSome(lone)}). A cohort of one has no variance of its own, so effects that rest on it look more precise than they are.`;
  const reader = `${counted(lone.length, 'wave consists', 'waves consist')} of a single independent group, whose own ups and downs the interval cannot allow for.`;
  // Of a single treated cluster, the warning on the treated group's size has already told the reader.
  const concern = design.nTreatedClusters === 1 ? context('enough_clusters') : major('enough_clusters', reader);
  return [warn('cohort_of_one', message, lone.length, concern)];
}

/**
 * A cohort of n clusters, with the share s of the treated rows, adds s² / n to the overall effect's variance, and
 * residuals around its own mean miss 1 / n of that. This is the share that is missed of all the cohorts' variance.
 */
function varianceMissed({ cohorts, nPeriods }: Design): number {
  const counts = cohorts.map(({ clusters, size }) => clusters?.effective ?? size);
  const treatedWeights = cohorts.map(
    ({ clusters, size, nPrePeriods }) => (clusters?.weight ?? size) * (nPeriods - nPrePeriods),
  );
  const total = sum(Float64Array.from(treatedWeights));
  const variances = Float64Array.from(counts, (count, cohort) => (treatedWeights[cohort] / total) ** 2 / count);
  return sum(variances.map((variance, cohort) => variance / counts[cohort])) / sum(variances);
}

/** Small cohorts leave much of the overall effect's variance out, and the estimator does not make up for that by pooling them. */
export function missesCohortNoise({ effects }: Estimator, design: SampleFacts): boolean {
  if (!isPanelDesign(design) || (effects?.poolsCohorts && design.nTreatedClusters >= ENOUGH_TO_POOL)) return false;
  return varianceMissed(design) >= 1 / SMALL_COHORT;
}

export function hasOnlySmallCohorts(doubts: readonly Finding[]): boolean {
  return doubts.every(({ code }) => code === 'cohort_of_one' || code === 'small_cohorts');
}

function smallCohortCautions({ design, noun, poolsCohorts, isCorrected }: Subject): Finding[] {
  if (!isPanelDesign(design)) return [];
  const { cohorts, nTreatedClusters } = design;
  if (isCorrected || cohorts.length < 2 || (poolsCohorts && nTreatedClusters >= ENOUGH_TO_POOL)) return [];
  const small = cohorts
    .filter(({ clusters }) => clusters && clusters.count > 1 && clusters.effective < SMALL_COHORT)
    .map(({ label }) => label);
  if (small.length === 0 || varianceMissed(design) < 1 / SMALL_COHORT) return [];
  const message = `${counted(small.length, 'cohort is', 'cohorts are each')} worth no more than about four ${noun}s of equal weight (${quoteSome(small)}), and much of the estimate rests on cohorts so small. They show too little of their own noise, so standard errors tend to be too small.`;
  const reader = `${counted(small.length, 'wave rests', 'waves rest')} on only a few independent groups, so the interval is probably too narrow.`;
  return [warn('small_cohorts', message, small.length, major('enough_clusters', reader))];
}

export function intervalCautions(estimator: Estimator, design: SampleFacts, inference: InferenceFacts): Finding[] {
  const subject: Subject = {
    design,
    inference,
    noun: inference.cluster !== null ? 'cluster' : design.nUnits === null ? 'row' : 'unit',
    poolsCohorts: estimator.effects?.poolsCohorts === true,
    isCorrected: isCorrectionSound(estimator, design, inference),
  };
  return [
    groupSizeCautions,
    concentrationCautions,
    clusteringCautions,
    loneCohortCautions,
    smallCohortCautions,
  ].flatMap((cautionsOf) => cautionsOf(subject));
}
