/** The tools, callable without a transport. The MCP server, the command line and the library all go through here. */
import type { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import { parseFields } from '../common/validate.js';
import { Workspace, type WorkspaceSettings } from '../workspace/workspace.js';
import { agentWorkflow } from './agent-workflow.js';
import { businessReport } from './business-report.js';
import { fitEstimator } from './fit-estimator.js';
import { getLlmGuide } from './get-llm-guide.js';
import { loadData } from './load-data.js';
import { plotResult } from './plot-result.js';
import { powerAnalysis } from './power-analysis.js';
import { practitionerNextSteps } from './practitioner-next-steps.js';
import { profilePanel } from './profile-panel.js';
import { runDiagnostic } from './run-diagnostic.js';
import { screenOutcomes } from './screen-outcomes.js';
import { simulateStudy } from './simulate-study.js';
import { inputSchema, type ObjectSchema, outputSchema } from './support/json-schema.js';
import { type CallOptions, progressFor, throttled } from './support/progress.js';
import { viewResult } from './support/result-view.js';
import type { Attachment, Tool } from './support/tool.js';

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
  powerAnalysis,
  simulateStudy,
] as const;

export const TOOLS: readonly Tool[] = DEFINITIONS;

type Definition = (typeof DEFINITIONS)[number];
export type ToolName = Definition['name'];
export type ToolInput<Name extends ToolName> = z.input<Extract<Definition, { name: Name }>['input']>;
export type ToolOutput<Name extends ToolName> = z.output<Extract<Definition, { name: Name }>['output']>;

export interface ToolDescription {
  name: string;
  title: string;
  description: string;
  inputSchema: ObjectSchema;
  outputSchema: ObjectSchema;
}

export interface ToolReply {
  structured: Record<string, unknown>;
  text: string;
  /** A plot, or an HTML report. */
  attachment?: Attachment;
}

export type ToolkitOptions = Partial<WorkspaceSettings>;

export function describeTools(): ToolDescription[] {
  return TOOLS.map(({ name, title, description, input, output }) => ({
    name,
    title,
    description,
    inputSchema: inputSchema(input),
    outputSchema: outputSchema(output),
  }));
}

/** A copy as it would arrive over the wire, so that a library caller cannot alter what is stored. */
function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

function asToolError(error: unknown, tool: string): ToolError {
  if (error instanceof ToolError) return error;
  const message = error instanceof Error ? error.message.replace(/\s+/g, ' ').slice(0, 300) : String(error);
  const failure = /allocation failed|Invalid (typed )?array length|Invalid string length|maximum size exceeded/i.test(
    message,
  )
    ? new ToolError('too_large', `${tool} needs more memory than there is`, 'Use fewer rows, periods or covariates.')
    : new ToolError(
        'internal_error',
        `${tool} failed unexpectedly (${message})`,
        'This is a fault in did-mcp; please report it with the call.',
      );
  failure.cause = error;
  return failure;
}

/** Each toolkit has its own datasets and results. */
export class Toolkit {
  private readonly workspace: Workspace;

  constructor(options: ToolkitOptions = {}) {
    this.workspace = new Workspace(options);
  }

  /** A tool's structured result. A refusal is thrown as a `ToolError`. */
  async call<Name extends ToolName>(
    name: Name,
    args: ToolInput<Name>,
    options?: CallOptions,
  ): Promise<ToolOutput<Name>> {
    return (await this.reply(name, args, options)).structured as ToolOutput<Name>;
  }

  /** As `call`, for a name and arguments that are not known to be right, and with the text for a model. */
  async reply(name: string, args: unknown, options: CallOptions = {}): Promise<ToolReply> {
    const tool = TOOLS.find((candidate) => candidate.name === name);
    if (!tool) {
      const names = TOOLS.map((each) => each.name);
      throw new ToolError('unknown_tool', `there is no tool ${quote(name)}`, suggestName(name, names));
    }
    try {
      let attachment: Attachment | undefined;
      const caller = {
        progress: progressFor(options),
        onProgress: throttled(options),
        attach: (file: Attachment): void => void (attachment = file),
      };
      const result = await tool.run(parseFields(tool.input, args, 'argument', name), this.workspace, caller);
      // Parsing the output too means that a NaN is an error, and never reaches a caller as null.
      const structured = asJson(tool.output.parse(result));
      return { structured, text: tool.text(structured), ...(attachment && { attachment }) };
    } catch (error) {
      throw asToolError(error, name);
    }
  }

  /** The page of an HTML report. */
  page(reportId: string): string {
    return this.workspace.page(reportId);
  }

  /** All the rows of a screen, as CSV. */
  table(resultId: string): string {
    return this.workspace.table(resultId);
  }

  /** A stored result with every table. */
  result(resultId: string): ToolOutput<'fit_estimator'> {
    return asJson(viewResult(this.workspace.result(resultId), 'full'));
  }
}
