// The package as a user gets it: installed outside the checkout, from a tarball and from a git URL.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { CLI, ROOT, scratchFolder } from '../support/paths.js';
import { commandIn, testInstalled } from './installed.js';

const scratch = scratchFolder();
const FIT = {
  data: 'example:two_by_two',
  estimator: 'did',
  outcome: 'missed',
  group: 'sends_reminders',
  post: 'after',
};
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });

function projectWith(name, specifier) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"type":"module","private":true}');
  run(folder, 'npm', 'install', specifier);
  return folder;
}

const tarball = () =>
  join(scratch, run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1));

describe.each([
  ['tarball', tarball],
  ['git', () => `git+${pathToFileURL(ROOT)}`],
])('installed from %s', (name, specifier) => {
  let folder;
  beforeAll(() => void (folder = projectWith(name, specifier())));
  const call = (...steps) => commandIn(folder).call(steps);

  testInstalled(() => folder);

  test('fits a panel and serves its guides', () => {
    expect(
      call('fit_estimator', { ...FIT, data: 'node_modules/did-mcp/examples/data/two_by_two.csv' }).sample.n_obs,
    ).toBe(600);
    expect(call('get_llm_guide', { variant: 'autonomous' }).sections).toContain('support_matrix');
  });

  test('is a typed library', () => {
    const program = `import { Toolkit, type ToolOutput } from 'did-mcp';
      const { sample } = await new Toolkit().call('fit_estimator', ${JSON.stringify(FIT)});
      const rows: number = sample.n_obs;
      // @ts-expect-error: there is no such field
      void sample.n_rows;
      // These fields keep the types that they were released with.
      type Released = [string, string, number, number];
      const fields = (
        loaded: ToolOutput<'load_data'>,
        plot: ToolOutput<'plot_result'>,
        plan: ToolOutput<'power_analysis'>,
        report: ToolOutput<'business_report'>,
      ): Released => [loaded.dataset_id, plot.result_id, plan.mde, report.sample.n_periods];
      console.log(rows);`;
    writeFileSync(join(folder, 'main.ts'), program);
    run(
      folder,
      join(ROOT, 'node_modules/.bin/tsc'),
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      'main.ts',
    );
    expect(run(folder, process.execPath, 'main.js').trim()).toBe('600');
  });
});

test("the Inspector's CLI lists the tools and fits a panel", () => {
  const folder = projectWith('inspector', '@modelcontextprotocol/inspector-cli@0.15.0');
  const inspector = join(folder, 'node_modules/@modelcontextprotocol/inspector-cli/build/index.js');
  const inspect = (...args) =>
    JSON.parse(run(folder, process.execPath, inspector, process.execPath, CLI, '--method', ...args));
  expect(inspect('tools/list').tools.map(({ name }) => name)).toContain('fit_estimator');
  const toolArguments = Object.entries(FIT).flatMap((pair) => ['--tool-arg', pair.join('=')]);
  expect(inspect('tools/call', '--tool-name', 'fit_estimator', ...toolArguments).structuredContent.sample.n_obs).toBe(
    600,
  );
});
