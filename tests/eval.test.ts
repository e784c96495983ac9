import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { careful } from '../src/eval/agents/careful.js';
import { outcomeOf } from '../src/eval/grading/outcome.js';
import { builtInScenarios, SCENARIO_NAMES } from '../src/eval/scenarios/built-in.js';
import { evaluate, replay } from '../src/index.js';
import { CLI, ROOT, scratchFolder } from './support/paths.js';
import { started } from './support/servers.js';

const folder = scratchFolder();
const OWN_SCENARIO = join(ROOT, 'examples/scenarios');
const command = (args, env = {}) =>
  new Promise((resolve) =>
    execFile(process.execPath, [CLI, 'eval', ...args], { env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );

test(
  'careful averages at least 15 and is always right, with no hint of the scenario',
  { tags: ['slow'], timeout: 400_000 },
  async () => {
    const told = [];
    const agent = (question, client, handover) =>
      told.push(question + JSON.stringify(handover)) && careful(question, client, handover);
    const { mean_score, scenarios } = await evaluate({ agent });
    expect(scenarios.length).toBeGreaterThanOrEqual(12);
    expect(mean_score).toBeGreaterThanOrEqual(15);
    expect(scenarios.filter(({ is_correct }) => !is_correct)).toEqual([]);
    expect(told.join()).not.toMatch(
      new RegExp(`truth|${SCENARIO_NAMES.filter((name) => name.includes('_')).join('|')}`),
    );
  },
);

test('naive averages at most 8, and gets the sign of growing effects wrong', { tags: ['slow'] }, async () => {
  const { mean_score, scenarios } = await evaluate({ agent: 'naive' });
  expect(mean_score).toBeLessThanOrEqual(8);
  expect(scenarios[0]).toMatchObject({ scenario: 'growing_effects', conclusion: 'decrease', is_correct: false });
  expect(scenarios.filter(({ n_errors }) => n_errors)).toEqual([]);
});

test('a seed fixes the files', () => {
  const bytesOf = (seed) => builtInScenarios(seed).map(({ file }) => Buffer.from(file.bytes).toString('base64'));
  const first = bytesOf(1);
  expect(bytesOf(1)).toEqual(first);
  expect(bytesOf(2).filter((bytes) => first.includes(bytes))).toEqual([]);
});

test('a check that is wrong for the design earns 1, and a claim without a call earns nothing', async () => {
  const gradeOf = async (estimator, checks) => {
    const agent = async (_, client, { data, columns }) => {
      const { result_id } = (
        await client.callTool({ name: 'fit_estimator', arguments: { data, estimator, ...columns } })
      ).structuredContent;
      for (const check of checks) await client.callTool({ name: 'run_diagnostic', arguments: { result_id, check } });
      return 'I ran every check. The ATT assumes parallel trends. {"conclusion": "no_clear_effect"}';
    };
    return (await evaluate({ agent, scenarios: ['no_effect'] })).scenarios[0];
  };
  const checks = ['pre_trends', 'honest_did', 'heterogeneity', 'no_such_check'];
  expect(Object.values((await gradeOf('callaway_santanna', checks)).steps)).toEqual([2, 1, 2, 1, 2, 2, 2, 0]);
  expect(await gradeOf('event_study', checks)).toMatchObject({
    score: 8,
    steps: { parallel_trends: 1, estimator_selection: 0, sensitivity: 1 },
    n_calls: 5,
    n_errors: 1,
    is_correct: true,
  });
  expect(Object.values((await gradeOf('twfe', [])).steps)).toEqual([2, 1, 0, 0, 2, 0, 0, 0]);
});

test('an agent that throws or overruns is graded, and the run goes on', async () => {
  const agents = [() => Promise.reject(new Error('out of credit')), () => new Promise(() => {})];
  const { scenarios } = await evaluate({
    agent: () => agents.shift()(),
    scenarios: ['dose', 'counts'],
    agentSeconds: 0.1,
  });
  expect(scenarios).toMatchObject([
    { score: 0, failure: 'out of credit' },
    { is_correct: false, failure: 'no answer within 0.1 s' },
  ]);
});

test.each(['its own server', 'a remote one'])(
  'a run on %s repeats, and replays, to the same results',
  { tags: ['slow'] },
  async (where) => {
    const remote = where === 'a remote one' ? { url: `${(await started({ tokens: ['t'] })).url}/mcp`, token: 't' } : {};
    const options = { ...remote, scenarios: ['reversible', OWN_SCENARIO], out: join(folder, where) };
    const [first, second] = [await evaluate(options), await evaluate(options)];
    expect(second).toEqual(first);
    expect(first.n_correct).toBe(2);
    const paths = ['reversible', 'reminders'].map((name) => join(options.out, `${name}.jsonl`));
    expect(await replay(paths)).toEqual(second);

    writeFileSync(paths[1], readFileSync(paths[1], 'utf8').replace('"n_rows":600', '"n_rows":601'));
    expect(await command(['--replay', paths[1]])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('exchanges 1 are not the recorded'),
    });
  },
);

test('the command prints JSON alone, and --min-score sets its status', { tags: ['slow'] }, async () => {
  const agent = join(folder, 'chatty.mjs');
  writeFileSync(agent, 'export default () => (console.log("thinking"), "The ATT.");');
  const { status, stdout } = await command(['--agent', agent, '--scenario', 'dose', '--json', '--min-score', '2.5']);
  expect([status, JSON.parse(stdout).mean_score]).toEqual([1, 2]);
  expect(await command(['--agent', agent, '--scenario', 'dose', '--min-score', '2'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('mean score 2.00 of 16'),
  });
  expect(await command(['--scenario', 'doze'])).toMatchObject({ status: 1, stderr: expect.stringMatching(/"dose"/) });
});

test("the example agent speaks Anthropic's Messages API, here to a mock", { tags: ['slow'] }, async () => {
  const requests = [];
  const use = (id, name, input) => ({ type: 'tool_use', id, name, input });
  const roles = { data: 'two_by_two.csv', outcome: 'missed', unit: 'clinic', group: 'sends_reminders', post: 'after' };
  const mock = createServer(async (request, response) => {
    const { messages } = requests[requests.push(JSON.parse(Buffer.concat(await request.toArray()))) - 1];
    const result_id = /res_\w+/.exec(JSON.stringify(messages))?.[0];
    const content = [
      [use('a', 'fit_estimator', { ...roles, estimator: 'did' }), use('b', 'guess', {})],
      [use('c', 'plot_result', { result_id })],
      [{ type: 'text', text: `Fewer were missed. ${JSON.stringify({ conclusion: 'decrease', result_id })}` }],
    ][requests.length - 1];
    response
      .setHeader('Content-Type', 'application/json')
      .end(JSON.stringify({ role: 'assistant', content, stop_reason: requests.length < 3 ? 'tool_use' : 'end_turn' }));
  }).listen(0, '127.0.0.1');
  await once(mock, 'listening');
  onTestFinished(() => void mock.close());

  const env = {
    ANTHROPIC_BASE_URL: `http://127.0.0.1:${mock.address().port}`,
    ANTHROPIC_API_KEY: 'none',
    ANTHROPIC_MODEL: 'mock',
  };
  const { stdout } = await command(
    ['--agent', join(ROOT, 'examples/anthropic-agent.mjs'), '--scenario', OWN_SCENARIO, '--json'],
    env,
  );
  expect(JSON.parse(stdout).scenarios).toMatchObject([{ estimator: 'did', is_correct: true, n_calls: 3, n_errors: 1 }]);
  expect(requests[0].tools.map(({ input_schema }) => input_schema.type)).toEqual(Array(13).fill('object'));
  expect(requests[1].messages.at(-1).content).toMatchObject([
    { tool_use_id: 'a', is_error: false },
    { tool_use_id: 'b', is_error: true },
  ]);
  expect(requests[2].messages.at(-1).content[0].content[1].source.media_type).toBe('image/png');
});

test.each([
  ['increase', 11, 'increase', [true, true, false, true]],
  ['increase', 13, 'increase', [false, true, false, false]],
  ['decrease', -10, 'increase', [false, false, true, false]],
  ['not_credible', 10, 'increase', [false, false, false, true]],
  ['increase', 10, 'no_clear_effect', [false, false, true, null]],
  ['decrease', -1, 'not_credible', [false, false, true, null]],
  [null, null, 'no_clear_effect', [false, false, false, null]],
])('%s at %s against a true %s of 10', (conclusion, estimate, right, expected) => {
  const outcome = outcomeOf(conclusion, estimate, { conclusion: right, effects: [10], tolerance: 0.25 });
  expect([outcome.is_correct, outcome.is_right_conclusion, outcome.is_false_claim, outcome.is_near_truth]).toEqual(
    expected,
  );
});

test('two files and no roles reach an agent by URL, and replay with its usage', { tags: ['slow'] }, async () => {
  const { url } = await started({ tokens: ['t'] });
  const handed = [];
  async function agent(_, client, { columns, files, reportUsage }) {
    handed.push(columns, ...files.map(({ name }) => name));
    for (const { data } of files) await client.callTool({ name: 'load_data', arguments: { data } });
    reportUsage({ input_tokens: 100, output_tokens: 7 });
    reportUsage({ input_tokens: 200, output_tokens: 3 });
    return { conclusion: 'decrease' };
  }
  const out = join(folder, 'two files');
  const run = await evaluate({ agent, scenarios: ['rollout_sheet'], url, token: 't', out });
  expect(handed).toEqual([{}, 'takings.csv', 'Kiosk installs.xlsx']);
  expect(run).toMatchObject({ share_false_claims: 1, mean_tokens: 310, is_tokens_estimated: false });
  expect(run.scenarios).toMatchObject([{ n_calls: 2, n_errors: 0 }]);
  expect(await replay([out])).toEqual(run);
});

test(
  'the example agent takes no cut-off text for an answer, and hangs up at the time limit',
  { tags: ['slow'] },
  async () => {
    const stops = ['max_tokens', 'refusal'];
    const mock = createServer((_, response) => {
      const stop_reason = stops.shift();
      if (!stop_reason) return mock.emit('unanswered', once(response, 'close'));
      const content = [{ type: 'text', text: '{"conclusion": "decrease"}' }];
      const usage = { input_tokens: 5, cache_read_input_tokens: 20, output_tokens: 2 };
      response.setHeader('Content-Type', 'application/json').end(JSON.stringify({ content, stop_reason, usage }));
    }).listen(0, '127.0.0.1');
    await once(mock, 'listening');
    onTestFinished(() => void (mock.close(), vi.unstubAllEnvs()));
    vi.stubEnv('ANTHROPIC_BASE_URL', `http://127.0.0.1:${mock.address().port}`);
    vi.stubEnv('ANTHROPIC_API_KEY', 'none');
    vi.stubEnv('ANTHROPIC_MODEL', 'mock');
    const options = { agent: join(ROOT, 'examples/anthropic-agent.mjs'), scenarios: [OWN_SCENARIO] };

    for (const stop of [...stops])
      expect((await evaluate(options)).scenarios).toMatchObject([
        { conclusion: null, failure: expect.stringContaining(stop), tokens: 27 },
      ]);
    const unanswered = once(mock, 'unanswered');
    expect((await evaluate({ ...options, agentSeconds: 3 })).scenarios[0].failure).toBe('no answer within 3 s');
    const [closed] = await unanswered;
    await closed;
  },
);
