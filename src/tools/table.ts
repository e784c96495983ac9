/** The table of tools. */
import type { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import { agentWorkflow } from './agent-workflow.js';
import { businessReport } from './business-report.js';
import { describeSurvey } from './describe-survey.js';
import { fitEstimator } from './fit-estimator.js';
import { getLlmGuide } from './get-llm-guide.js';
import { loadData, type LoadDataOutput } from './load-data.js';
import { plotResult } from './plot-result.js';
import { powerAnalysis } from './power-analysis.js';
import { practitionerNextSteps } from './practitioner-next-steps.js';
import { profilePanel } from './profile-panel.js';
import { runDiagnostic } from './run-diagnostic.js';
import { screenOutcomes } from './screen-outcomes.js';
import { simulateStudy } from './simulate-study.js';
import { inputSchema, type ObjectSchema, outputSchema } from './support/json-schema.js';
import type { Tool } from './support/tool.js';

const DEFINITIONS = [
  agentWorkflow,
  loadData,
  profilePanel,
  getLlmGuide,
  fitEstimator,
  runDiagnostic,
  practitionerNextSteps,
  businessReport,
  plotResult,
  screenOutcomes,
  describeSurvey,
  powerAnalysis,
  simulateStudy,
] as const;

export const TOOLS: readonly Tool[] = DEFINITIONS;

type Definition = (typeof DEFINITIONS)[number];
export type ToolName = Definition['name'];
export type ToolInput<Name extends ToolName> = z.input<Extract<Definition, { name: Name }>['input']>;

type SchemaOutput<Name extends ToolName> = z.output<Extract<Definition, { name: Name }>['output']>;
type Having<Output, Field extends keyof Output> = Output & { [Each in Field]-?: NonNullable<Output[Each]> };
type Report = SchemaOutput<'business_report'>;

/**
 * A program that compiled against the first release must still compile, so its fields keep their types. Only calls that
 * it refused leave them null or out: a source's listing, a sample that is no panel, a plot of data, a plan for one survey.
 */
interface ReleasedOutputs {
  load_data: LoadDataOutput;
  business_report: Omit<Report, 'sample'> & { sample: Having<Report['sample'], 'n_periods' | 'n_cohorts'> };
  plot_result: Having<SchemaOutput<'plot_result'>, 'result_id'>;
  power_analysis: Having<SchemaOutput<'power_analysis'>, 'power' | 'target_power' | 'mde' | 'n_treated'>;
}

export type ToolOutput<Name extends ToolName> = Name extends keyof ReleasedOutputs
  ? ReleasedOutputs[Name]
  : SchemaOutput<Name>;

export interface ToolDescription {
  name: string;
  title: string;
  description: string;
  inputSchema: ObjectSchema;
  outputSchema: ObjectSchema;
}

export function describeTools(): ToolDescription[] {
  return TOOLS.map(({ name, title, description, input, output }) => ({
    name,
    title,
    description,
    inputSchema: inputSchema(input),
    outputSchema: outputSchema(output),
  }));
}

export function findTool(name: string): Tool {
  const tool = TOOLS.find((candidate) => candidate.name === name);
  if (tool) return tool;
  throw new ToolError(
    'unknown_tool',
    `there is no tool ${quote(name)}`,
    suggestName(
      name,
      TOOLS.map((each) => each.name),
    ),
  );
}
