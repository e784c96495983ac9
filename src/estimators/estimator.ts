/** What an entry of the estimator table holds. */
import type { z } from 'zod';
import type { CitationKey } from '../common/citations.js';
import type { Step } from '../common/steps.js';
import type { Fit, FitSettings } from '../inference/fit.js';
import type { Design } from '../panel/design.js';
import type { Panel } from '../panel/panel.js';
import type { RemotePanel } from '../panel/remote/panel.js';
import type { SampleFacts } from '../sample/facts.js';
import type { SampleRequest } from '../sample/request.js';
import type { Roles } from '../sample/roles.js';
import type { Sample } from '../sample/sample.js';
import type { Assumption } from './assumptions.js';
import type { Support } from './design-kinds.js';
import { eventWindow } from './event-window.js';
import type { Presentation } from './presentation.js';
import type { Result } from './run.js';

export interface TargetParameter {
  name: string;
  definition: string;
  /** Present when effects are not in the outcome's units. */
  scale?: 'log' | 'log_odds';
  /** It is the effect of one more unit of a dose. */
  isPerUnit?: boolean;
}

/** How the overall effect averages the treated rows' effects, by which a simulation knows its true value. */
export interface Averaging {
  /** By default every row alike. `cells` weighs each cohort's periods by its size, and `cohorts` their mean. */
  over?: 'rows' | 'cells' | 'cohorts' | 'event_times';
  lastEventTime?: number;
  /** Periods in which every unit has started are left out. */
  needsControls?: boolean;
}

export function isSameScale(a: TargetParameter, b: TargetParameter): boolean {
  return a.scale === b.scale && !a.isPerUnit === !b.isPerUnit;
}

/** A fit as it was asked for and as its data turned out. */
export interface FitContext<Options, Facts extends SampleFacts = Design> {
  roles: Roles;
  options: Options;
  design: Facts;
}

/** The same estimator with other options, as a next step worth taking for this fit. */
export interface Variation<Options> {
  step: Step;
  label: string;
  why: string;
  options: Partial<Options>;
  /** It answers a doubt that the result itself raises. */
  isUrgent?: boolean;
  /** The code of the verdict's reason that it answers. */
  answers?: string;
}

/** How its effects are built. Warnings, comparisons of estimators and simulations read this. */
export interface EffectTraits<Options> {
  hasEventStudy?: boolean;
  /** Its event times count observed periods, whatever the units of the time column. */
  countsPeriods?: boolean;
  /** Effects are measured against all untreated periods, and not just the last. */
  usesAllPeriods?: boolean;
  /** Its residuals are taken around effects that the cohorts share, so a cohort's own shocks stay in them. */
  poolsCohorts?: boolean;
  /** Its event study's variance holds only the spread within cohorts, so each cohort costs it one cluster. */
  fixesCohortShares?: boolean;
  /** It lets trends differ with the covariates, and does not only subtract them. */
  conditionsTrends?: boolean;
  /** For each row, 1 if it is untreated but within the treatment's reach, so that the fit takes it for no control. */
  reachedRows?(panel: Panel, options: Options): Uint8Array;
  /** Null if, with these options, the overall effect is not a simple average of row effects. */
  averaging?(options: Options): Averaging | null;
}

/** What next steps read. */
export interface Advice<Options, Facts extends SampleFacts> {
  /** The check that stands in for `pre_trends`, where its rows before treatment are no test. */
  trendCheck?: string;
  /** For a specialist: whether it is worth setting beside another estimator on this design. */
  isMadeFor?(design: Facts): boolean;
  /** Options without which it refuses this design. */
  optionsFor?(design: Facts): Partial<Options>;
  variations?(context: FitContext<Options, Facts>): Variation<Options>[];
}

/** What the checks that fit again read. */
export interface Refitting<Options, Facts extends SampleFacts> {
  /** The options that hold fixed what this fit chose for itself. */
  options?(details: Record<string, unknown>): Partial<Options>;
  /** What a refit takes on a slow machine, where that does not follow from the number of rows. */
  milliseconds?(context: FitContext<Options, Facts>, withInference: boolean): number | undefined;
  /** The model's family, where these options make it nonlinear in the outcomes, so that each fit iterates. */
  nonlinearFamily?(options: Options): string | undefined;
  /** Each cohort-period effect draws on all the others, so the work grows with the square of their number. */
  combinesAllCells?(options: Options): boolean;
  /** Later cohorts never serve as controls, so a refit cannot do without the never treated. */
  needsNeverTreated?(options: Options): boolean;
}

/** A fit from a database's sums. Its `sample` is only the panel's skeleton, so it brings its own variance scheme. */
export interface RemoteFit {
  /** The rows that were used, after the estimator's own drops. */
  panel: RemotePanel;
  fit: Fit;
}

/** How it fits rows that stay in a database. */
export interface RemoteFitting<Options> {
  /** The options that sums cannot serve as they are set, beyond those that remote/support.ts refuses for all. */
  refusedOptions?(options: Options): string[];
  fit(panel: RemotePanel, options: Options, settings: FitSettings): RemoteFit;
}

/** An estimator fills in everything down to `fit`. The groups after it are optional, and each has one reader. */
export interface EstimatorDefinition<Schema extends z.ZodObject, Rows extends Sample, Facts extends SampleFacts> {
  name: string;
  /** For a reader who is not an econometrician; it follows "estimated by". */
  title: string;
  /** What it does, in a sentence for the agent. */
  summary: string;
  /** Its kind of sample, and the roles that it takes. */
  sample: SampleRequest<Rows, Facts>;
  supports: Support;
  options: Schema;
  target(context: FitContext<z.output<Schema>, Facts>): TargetParameter;
  assumptions(context: FitContext<z.output<Schema>, Facts>): Assumption[];
  citations: readonly CitationKey[];
  fit(sample: NoInfer<Rows>, options: z.output<Schema>, settings: FitSettings): Fit;

  /** The papers of its options and roles, each under the name, and under `name: value` where only one value is theirs. */
  optionCitations?: Readonly<Record<string, CitationKey>>;
  effects?: EffectTraits<z.output<Schema>>;
  advice?: Advice<z.output<Schema>, Facts>;
  refits?: Refitting<z.output<Schema>, Facts>;
  remote?: RemoteFitting<z.output<Schema>>;
  /** What reports and plots show of its `details`. */
  presentation?: Presentation<Result<NoInfer<Facts>>>;
}

/** An entry, with its own types erased. `runEstimator` upholds them. */
export type Estimator = EstimatorDefinition<z.ZodObject, Sample, SampleFacts>;

export function defineEstimator<Schema extends z.ZodObject, Rows extends Sample, Facts extends SampleFacts>(
  definition: EstimatorDefinition<Schema, Rows, Facts>,
): Estimator {
  const { effects, options } = definition;
  const entry: Estimator = definition;
  // Every event study takes the shared window, unless the estimator has one of its own.
  const takesWindow = effects?.hasEventStudy && !('window' in options.shape);
  return takesWindow ? { ...entry, options: entry.options.safeExtend({ window: eventWindow }) } : entry;
}

/** The names of the options that have no default. */
export function requiredOptions({ options }: Estimator): string[] {
  const issues = options.safeParse({}).error?.issues ?? [];
  return issues.flatMap(({ path }) => path.slice(0, 1).map(String));
}
