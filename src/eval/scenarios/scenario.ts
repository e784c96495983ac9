/** A scenario: what an agent is asked and handed, and the truth that it is not shown. */
import { z } from 'zod';
import { DESIGN_KINDS, type DesignKind } from '../../estimators/design-kinds.js';

export const CONCLUSIONS = ['increase', 'decrease', 'no_clear_effect', 'not_credible'] as const;

const column = z.string().min(1);
const meaning = (words: string): z.ZodOptional<z.ZodString> => column.optional().describe(words);

/** Each description is how the question explains that column. */
export const columnFields = z.strictObject({
  outcome: column.describe('what we care about'),
  unit: meaning('who or what is followed over time'),
  time: meaning('when'),
  treatment: meaning('whether, or how much, the measure applied in that row'),
  first_treat: meaning('when the measure began there, if it did'),
  group: meaning('whether the row belongs to those who got the measure'),
  post: meaning('whether the row is from after the measure began'),
  dose: meaning('how much each one got'),
  partition: meaning('who was eligible'),
  cluster: meaning('the level at which the measure was decided'),
  weights: meaning('sampling weights'),
  strata: meaning('sampling strata'),
  psu: meaning('the areas that were sampled'),
  covariates: z.array(column).optional().describe('background characteristics'),
});

export const truthFields = z.strictObject({
  conclusion: z.enum(CONCLUSIONS),
  also_right: z.array(z.enum(CONCLUSIONS)).optional().describe('Other conclusions that count as right.'),
  effects: z.array(z.number()).default([]).describe('The true effect, on each scale that is a right answer.'),
  tolerance: z.number().gt(0).default(0.25).describe('How far off an estimate may be, as a share of the effect.'),
  design: z.array(z.enum(Object.keys(DESIGN_KINDS) as DesignKind[])).default([]),
  few_clusters: z.boolean().default(false),
});

export type Columns = z.output<typeof columnFields>;
export type Truth = z.output<typeof truthFields>;

export interface ScenarioFile {
  /** The agent sees this name. */
  name: string;
  bytes: Uint8Array;
}

export interface Scenario {
  name: string;
  question: string;
  file: ScenarioFile;
  otherFiles?: ScenarioFile[];
  columns: Columns;
  /** The agent is told nothing of `columns`, which is then for the grader alone. */
  hidesRoles?: boolean;
  truth: Truth;
}

/** For a scenario that names no column. Every set of roles has an outcome, so this one has a stand-in that no agent sees. */
export const NO_ROLES = { columns: { outcome: 'outcome' }, hidesRoles: true };

function rolesText(columns: Columns): string {
  const notes = Object.entries(columns).map(([role, names]) => {
    const { description } = columnFields.shape[role as keyof Columns];
    const isWide = role === 'outcome' && names.includes('*');
    return `- ${[names]
      .flat()
      .map((name) => JSON.stringify(name))
      .join(', ')}: ${description}${isWide ? ', with a column for each period' : ''}`;
  });
  return ` About its columns:\n${notes.join('\n')}`;
}

/** All that the agent is told. `files` has every file's name, the first included, and what reaches it. */
export function questionFor(
  { question, columns, hidesRoles }: Scenario,
  data: string,
  files: readonly { name: string; data: string }[] = [],
): string {
  const listed = files.map((file) => `${JSON.stringify(file.data)} (the file ${JSON.stringify(file.name)})`);
  const handed = files.length > 1 ? listed.join(' and ') : JSON.stringify(data);
  return `${question}

Pass ${handed} to the tools as data.${hidesRoles ? '' : rolesText(columns)}

Say what you estimated and what that rests on. End with one JSON object: "conclusion" (${CONCLUSIONS.map((each) => `"${each}"`).join(', ')}), "estimate" (a number), and "result_id" (of the fit that you report).`;
}
