import { Console } from 'node:console';
import { formatCount, formatNumber, formatPercent } from '../common/text.js';
import { evaluate, replay } from '../eval/evaluate.js';
import { BYTES_A_TOKEN } from '../eval/grading/cost.js';
import type { Evaluation } from '../eval/grading/grade.js';
import { type CommandLine, UsageError } from './flags.js';

const OF_A_NEW_RUN = ['agent', 'scenario', 'seed', 'url', 'out', 'agent-seconds'] as const;

function outcomeLines(evaluation: Evaluation): string[] {
  const { share_right_conclusions, share_false_claims, share_near_truth, mean_calls, mean_tokens } = evaluation;
  const near = share_near_truth === null ? 'no truth has a size' : formatPercent(share_near_truth);
  const source = evaluation.is_tokens_estimated
    ? `estimated, where the agent reported none, as one for every ${BYTES_A_TOKEN} bytes of the question, calls, replies and answer`
    : 'as the agent reported them';
  return [
    `Right conclusions, whatever the estimate: ${formatPercent(share_right_conclusions)}. False claims: ${formatPercent(share_false_claims)}. Estimates near the truth: ${near}.`,
    `A scenario took ${mean_calls.toFixed(1)} calls and ${formatCount(Math.round(mean_tokens))} tokens (${source}).`,
  ];
}

function tableOf(evaluation: Evaluation): string {
  const { agent, scenarios, mean_score, max_score, n_correct, n_scenarios } = evaluation;
  const rows = [
    [
      'scenario',
      'steps',
      'score',
      'estimator',
      'conclusion',
      'estimate',
      'right',
      'calls',
      'errors',
      'bytes',
      'tokens',
    ],
    ...scenarios.map((each) =>
      [
        ...[
          each.scenario,
          Object.values(each.steps).join(''),
          each.score,
          each.estimator ?? '-',
          each.conclusion ?? '-',
        ],
        ...[
          each.estimate === null ? '-' : formatNumber(each.estimate, 3),
          each.is_correct ? 'yes' : 'NO',
          each.n_calls,
          each.n_errors,
          formatCount(each.context_bytes),
          formatCount(each.tokens),
        ],
      ].map(String),
    ),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((cells) => cells[column].length)));
  const notes = scenarios.flatMap(({ scenario, is_false_claim, failure, mismatches }) => [
    ...(is_false_claim ? [`${scenario}: the conclusion is a false claim`] : []),
    ...(failure === undefined ? [] : [`${scenario}: the agent failed: ${failure}`]),
    ...(mismatches ? [`${scenario}: the answers to exchanges ${mismatches.join(', ')} are not the recorded ones`] : []),
  ]);
  return [
    ...rows.map((cells) =>
      cells
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    ),
    ...notes,
    ...outcomeLines(evaluation),
    `${agent}: mean score ${mean_score.toFixed(2)} of ${max_score}; the right conclusion in ${n_correct} of ${n_scenarios}.\n`,
  ].join('\n');
}

export async function run(line: CommandLine): Promise<void> {
  if (line.words.length > 1) throw new UsageError(`eval takes no "${line.words[1]}"; name a scenario with --scenario`);
  const [transcripts, least] = [line.list('replay'), line.number('min-score', { allowsZero: true })];
  const stray = transcripts && OF_A_NEW_RUN.find((flag) => line.has(flag));
  if (stray) throw new UsageError(`--${stray} does not go with --replay`);
  // What an agent prints must not mix with the result.
  globalThis.console = new Console(process.stderr);
  const evaluation = transcripts
    ? await replay(transcripts)
    : await evaluate({
        agent: line.text('agent'),
        scenarios: line.list('scenario'),
        seed: line.number('seed', { isWhole: true, allowsZero: true }),
        url: line.text('url'),
        token: process.env.DID_MCP_TOKEN,
        out: line.text('out'),
        agentSeconds: line.number('agent-seconds'),
      });
  const hasFailed = evaluation.mean_score < (least ?? 0) || evaluation.scenarios.some(({ mismatches }) => mismatches);
  // An agent may have left a timer or a connection open.
  process.stdout.write(line.has('json') ? `${JSON.stringify(evaluation, null, 2)}\n` : tableOf(evaluation), () =>
    process.exit(Number(hasFailed)),
  );
}
