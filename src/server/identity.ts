/** What the server says of itself, under every revision of the protocol. */
import type { ServerCapabilities } from '@modelcontextprotocol/sdk/types.js';
import { OTHER_DESIGNS } from '../estimators/situations.js';
import type { Toolkit } from '../tools/toolkit.js';
import { VERSION } from './package-version.js';

export const SERVER_INFO = { name: 'did-mcp', title: 'Difference-in-differences', version: VERSION };

const CAPABILITIES = { tools: {}, resources: {}, prompts: {} } satisfies ServerCapabilities;

const INSTRUCTIONS = `Difference-in-differences studies, from a data file to a report.
Work in this order: load_data to see the rows, join files (tables) and add absent zeros (complete); profile_panel; get_llm_guide (autonomous) to match the design to an estimator; fit_estimator; plot_result (kind trends) to look at the raw trends; practitioner_next_steps, which gives the verdict and the calls that answer its reasons; business_report, with unit_label and additive (format brief is one page). agent_workflow spells this out for your columns.
${OTHER_DESIGNS}
A panel is long: one row for each unit and period. "data" is a file's path, a dataset_id, or example:staggered.
Warnings and alerts state facts, and the choice of estimator is yours. An error says what to change.
Pass on the verdict, its reasons and its interval with any estimate. "inconclusive" does not show that the effect is zero, and "supported" is not proof. A failed pre_trends or honest_did is context, and does not overturn the verdict.`;

function sourcesLine(names: readonly string[]): string {
  const listed = names.map((name) => `source:${name}`).join(', ');
  return listed && `\nDatabases: ${listed}. load_data on one lists its tables, and "data" may be source:NAME/TABLE.`;
}

/** The SDK would build a validator for each server, to check the answers to questions that this one never asks. */
const NO_VALIDATOR = {
  getValidator(): never {
    throw new Error('this server elicits nothing');
  },
};

interface ServerOptions {
  capabilities: typeof CAPABILITIES;
  instructions: string;
  jsonSchemaValidator: typeof NO_VALIDATOR;
}

export function serverOptions(toolkit: Toolkit): ServerOptions {
  return {
    capabilities: CAPABILITIES,
    instructions: INSTRUCTIONS + sourcesLine(toolkit.sourceNames),
    jsonSchemaValidator: NO_VALIDATOR,
  };
}
