// Coverage and verdicts on the designs that simulate_study cannot draw. Prints a Markdown table of sound designs, and one of
// designs that break an assumption. Arguments, if any, name files in designs/; --runs is the number of draws.
import { csvText } from '../dist/common/csv.js';
import { Toolkit } from '../dist/index.js';
import { percent } from './hard-designs.mjs';
import { chosenJobs } from './support.mjs';

const FILES = ['series', 'discontinuity', 'instruments', 'propensity', 'fused', 'sampling'];
const DOUBTS = ['fragile', 'not_credible'];

async function measure({ name, draw, args, truth }, nDraws) {
  const toolkit = new Toolkit();
  const totals = { error: 0, covered: 0, doubted: 0, supported: 0 };
  for (let seed = 1; seed <= nDraws; seed++) {
    const records = draw(seed);
    const csv = csvText([Object.keys(records[0]), ...records.map(Object.values)]);
    const { dataset_id } = await toolkit.call('load_data', { csv });
    const { result_id, overall } = await toolkit.call('fit_estimator', { data: dataset_id, ...args });
    const { verdict } = await toolkit.call('business_report', { result_id, format: 'brief' });
    totals.error += overall.estimate - truth;
    totals.covered += Number(overall.se !== null && overall.ci_lower <= truth && truth <= overall.ci_upper);
    totals.doubted += Number(DOUBTS.includes(verdict.level));
    totals.supported += Number(verdict.level === 'supported');
  }
  const shares = [totals.covered, totals.doubted, totals.supported].map((count) => percent(count / nDraws));
  return [`\`${args.estimator}\``, name, (totals.error / nDraws).toFixed(3), ...shares];
}

const all = Object.fromEntries(
  await Promise.all(FILES.map(async (name) => [name, await import(`./designs/${name}.mjs`)])),
);
const { jobs, nRuns } = chosenJobs(all, 200);
for (const kind of ['CASES', 'BROKEN']) {
  console.log('| Estimator | Case | Bias | Coverage | Doubted | Supported |\n|---|---|---|---|---|---|');
  for (const design of jobs.flatMap(([, file]) => file[kind] ?? []))
    console.log(`| ${(await measure(design, nRuns)).join(' | ')} |`);
  console.log();
}
