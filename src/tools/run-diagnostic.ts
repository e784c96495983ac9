import { z } from 'zod';
import { CHECK_NAMES, CHECKS, findCheck, runCheck } from '../diagnostics/table.js';
import * as arg from './support/arguments.js';
import { optionsArgument } from './support/json-schema.js';
import * as out from './support/outputs.js';
import { lines, renderFields, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const output = z.object({
  result_id: z.string(),
  check: z.string(),
  status: out.status,
  summary: z.string(),
  details: out.openObject,
  warnings: out.notices,
  omitted: out.omitted,
});

function text({ result_id, check, status, summary, details, warnings, omitted }: z.output<typeof output>): string {
  return lines(
    `${check} on ${result_id}: ${status}`,
    summary,
    Object.keys(details).length > 0 && `Details: ${renderFields(details)}`,
    renderOmitted(omitted),
    warnings.length > 0 && renderNotices('Warnings', warnings),
  );
}

export const runDiagnostic = defineTool({
  name: 'run_diagnostic',
  title: 'Check a result',
  description:
    'Use this after a fit, to test one of its assumptions or its robustness. It returns pass, warn, fail or not_applicable, with the numbers. A test that is too weak to see a problem gives warn. Next steps and the report take the outcome into account.',
  input: z.strictObject({
    result_id: arg.resultId,
    check: z.string().meta({ description: 'The check to run.', enum: CHECK_NAMES }),
    options: optionsArgument(CHECKS, "The check's options, which its section of the full guide lists."),
    seed: arg.seed,
    detail: arg.detail,
  }),
  output,

  async run(args, workspace, { progress }) {
    const check = findCheck(args.check);
    const study = await workspace.study(args.result_id, progress);
    const outcome = study.checks.add(
      await runCheck(check, study.evidence(study.result, args.seed), args.options ?? undefined),
    );
    return sized(
      args.detail,
      (shorten) => ({
        result_id: study.id,
        check: check.name,
        status: outcome.status,
        summary: outcome.summary,
        details: shorten.details(outcome.details, check.rowRanks),
        warnings: [...(study.staleness ? [study.staleness.warning] : []), ...(outcome.warnings ?? [])],
        omitted: shorten.omitted,
      }),
      text,
    );
  },
  text,
});
