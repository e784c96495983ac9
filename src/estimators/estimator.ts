/** What an entry of the estimator table holds. */
import type { z } from 'zod';
import type { CitationKey } from '../common/citations.js';
import type { Step } from '../common/steps.js';
import type { Fit, FitSettings } from '../inference/fit.js';
import type { PanelRules } from '../panel/build.js';
import type { Design } from '../panel/design.js';
import type { CohortPanel, Panel, TimedPanel } from '../panel/panel.js';
import type { OptionColumns, RoleName, Roles } from '../panel/roles.js';
import type { Assumption } from './assumptions.js';
import type { Support } from './design-kinds.js';

/** The ways in which a treatment is described, and the panel that each yields. */
interface PanelByLayout {
  /** `group` and `post`. */
  two_by_two: Panel;
  /** `time`, with any `treatment` or with `first_treat`. */
  any_treatment: TimedPanel;
  /** `time`, with a 0/1 `treatment` that stays on or with `first_treat`. */
  absorbing: CohortPanel;
}

export type Layout = keyof PanelByLayout;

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
export interface FitContext<Options> {
  roles: Roles;
  options: Options;
  design: Design;
}

/** The same estimator with other options, as a next step worth taking for this fit. */
export interface Variation<Options> {
  step: Step;
  label: string;
  why: string;
  options: Partial<Options>;
  /** It answers a doubt that the result itself raises. */
  isUrgent?: boolean;
}

export interface EstimatorDefinition<Schema extends z.ZodObject, Kind extends Layout> {
  name: string;
  /** For a reader who is not an econometrician; it follows "estimated by". */
  title: string;
  /** What it does, in a sentence for the agent. */
  summary: string;
  layout: Kind;
  /** The roles that it takes beside its layout's. */
  roles: readonly RoleName[];
  /** Those of them that it cannot do without. */
  needs?: readonly RoleName[];
  /** Each unit must lie in one cluster. */
  nestedClusters?: boolean;
  /** A row with no outcome still tells its treatment. */
  readsUnmeasuredRows?: boolean;
  /** Its controls are not a group of never-treated units. */
  comparesAmongTreated?: boolean;
  /** Its event times count observed periods, whatever the units of the time column. */
  countsPeriods?: boolean;
  /** The check that stands in for `pre_trends`, where its rows before treatment are no test. */
  trendCheck?: string;
  /** For a specialist: whether it is worth setting beside another estimator on this design. */
  isMadeFor?(design: Design): boolean;
  /** What a check that refits should hold at the values that this fit chose. */
  refitOptions?(details: Record<string, unknown>): Partial<z.output<Schema>>;
  /** What a refit takes on a slow machine, where that does not follow from the number of rows. */
  refitMilliseconds?(context: FitContext<z.output<Schema>>, withInference: boolean): number;
  supports: Support;
  hasEventStudy: boolean;
  /** Effects are measured against all untreated periods, not just the last. The two kinds make a telling comparison. */
  usesAllPeriods?: boolean;
  options: Schema;
  /** The columns that its options name. */
  columnsFromOptions?(options: z.output<Schema>): OptionColumns;
  /** Options without which it refuses this design. */
  optionsFor?(design: Design): Partial<z.output<Schema>>;
  variations?(context: FitContext<z.output<Schema>>): Variation<z.output<Schema>>[];
  target(context: FitContext<z.output<Schema>>): TargetParameter;
  /** Null where the options make it none of these. */
  averaging?(options: z.output<Schema>): Averaging | null;
  assumptions(context: FitContext<z.output<Schema>>): Assumption[];
  citations: readonly CitationKey[];
  fit(panel: PanelByLayout[Kind], options: z.output<Schema>, settings: FitSettings): Fit;
}

/** An entry, with its own option and panel types erased. `runEstimator` upholds them. */
export type Estimator = EstimatorDefinition<z.ZodObject, Layout>;

export function defineEstimator<Schema extends z.ZodObject, Kind extends Layout>(
  definition: EstimatorDefinition<Schema, Kind>,
): Estimator {
  return definition;
}

export function panelRules({ layout, nestedClusters = false, readsUnmeasuredRows }: Estimator): PanelRules {
  return { absorbing: layout === 'absorbing', nestedClusters, readsUnmeasuredRows };
}
