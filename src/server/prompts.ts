import { ErrorCode, type GetPromptRequest, type GetPromptResult, McpError } from '@modelcontextprotocol/sdk/types.js';
import { quote } from '../common/text.js';

const ANALYZE = {
  name: 'analyze_panel',
  title: 'Run a difference-in-differences study',
  description: 'Takes a data file and a question through profile, fit, checks and report.',
  arguments: [
    { name: 'data', description: "The data file's path, or example:staggered.", required: true },
    { name: 'question', description: 'What you want to know, in your own words.', required: false },
  ],
};

function analysisRequest(data: string, question: string | undefined): string {
  return `Run a difference-in-differences study of the data at ${JSON.stringify(data)}.
${question ? `My question: ${question}` : 'Ask me what I want to learn if the columns do not make it plain.'}

1. Call load_data, and work out which columns are the unit, the time, the treatment and the outcome. Join further files with tables, and give a log its zeros with complete. Ask me if that is unclear.
2. Call profile_panel, and read its alerts.
3. Read the autonomous guide with get_llm_guide. Choose an estimator that suits the design, and tell me why. If there is no control group or no panel, choose among the guide's other designs, and tell me what that assumes.
4. Call fit_estimator, and look at the raw data with plot_result.
5. Call practitioner_next_steps. Answer each reason of its verdict, and work through the other steps of high and medium priority.
6. Call business_report with the format brief, with labels and units in my terms (unit_label too), and with additive if the outcome adds up. Give me the verdict first, then the effect, its interval and each reason for doubt.`;
}

export const PROMPTS = [ANALYZE];

export function getPrompt({ name, arguments: given = {} }: GetPromptRequest['params']): GetPromptResult {
  const { data, question, ...unknown } = given;
  if (name !== ANALYZE.name)
    throw new McpError(ErrorCode.InvalidParams, `There is no prompt ${quote(name)}; there is ${ANALYZE.name}.`);
  if (!data || Object.keys(unknown).length)
    throw new McpError(ErrorCode.InvalidParams, `${ANALYZE.name} takes the argument data and, optionally, question.`);
  return {
    description: ANALYZE.description,
    messages: [{ role: 'user', content: { type: 'text', text: analysisRequest(data, question) } }],
  };
}
