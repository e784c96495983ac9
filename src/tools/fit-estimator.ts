import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { listSome } from '../common/text.js';
import { parseRequest } from '../estimators/run.js';
import { ESTIMATOR_NAMES, ESTIMATORS, findEstimator } from '../estimators/table.js';
import { withNoControlCause } from '../panel/alerts/no-controls.js';
import { isPanelRequest } from '../panel/request.js';
import { surveyFields } from '../sample/survey/roles.js';
import { optionsArgument } from './support/json-schema.js';
import { resultOutput, resultText, viewResult } from './support/result-view.js';
import { defineTool } from './support/tool.js';
import * as arg from './support/arguments.js';

const twoByTwoNames = ESTIMATORS.filter(({ sample }) => isPanelRequest(sample) && sample.roles.includes('post')).map(
  ({ name }) => name,
);

export const fitEstimator = defineTool({
  name: 'fit_estimator',
  title: 'Fit an estimator',
  description: `Use this to estimate an effect, once profile_panel and the autonomous guide have shown which estimator suits the data. It returns a result_id, the overall effect with its interval, any event study, and warnings. Most estimators need unit, time, and either treatment or first_treat; ${listSome(twoByTwoNames)} need group and post. With no controls or no panel, see agent_workflow. Call practitioner_next_steps afterwards.`,
  input: z.strictObject({
    data: arg.data,
    // Advertised as an enum, but looked up in the table, which has an error of its own for an unknown name.
    estimator: z.string().meta({ description: 'The estimator to fit.', enum: ESTIMATOR_NAMES }),
    ...arg.roles,
    survey: optionsArgument(
      [{ options: surveyFields }],
      'A survey design, in place of weights. The full guide has more fields.',
      {
        weights: 'The column of weights.',
        strata: 'The column of strata.',
        psu: 'The column of primary sampling units.',
      },
    ),
    alpha: arg.alpha,
    seed: arg.seed,
    detail: arg.detail,
    options: optionsArgument(
      ESTIMATORS,
      "The estimator's options. Each takes only some of these, and others too: its section of the full guide lists them, with their values and defaults.",
      {
        control_group: 'The units that the treated are compared with.',
        anticipation: 'How long before its start the treatment may already act.',
        vcov: 'How standard errors are computed.',
        n_bootstrap: 'The number of draws, for whatever the estimator resamples.',
      },
    ),
  }),
  output: resultOutput,

  async run({ data, detail, ...args }, workspace, { onProgress }) {
    const request = ToolError.catching(() => parseRequest(args));
    if (request instanceof ToolError) {
      // One series has no unit or group to name, and to ask for one would hide what is really lacking.
      const { sample } = findEstimator(args.estimator);
      const lacksRoles = isPanelRequest(sample) && sample.missingRoles({ ...args, survey: undefined }).length > 0;
      const dataset = lacksRoles ? await workspace.datasets.open(data).catch(() => undefined) : undefined;
      throw dataset && !dataset.remote ? withNoControlCause(request, dataset.table, args) : request;
    }
    const stored = await workspace.fit(await workspace.datasets.open(data), request, onProgress);
    return viewResult(stored, detail);
  },
  text: resultText,
});
