// Records tests/fixtures/released from a build of the release. Run it again after adding a call, and never on later code:
//
//   mkdir ../released && git archive 84bae93 | tar -x -C ../released
//   (cd ../released && npm ci)
//   node tests/released/record.mjs ../released
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { zipSync } from 'fflate';
import { answerTo, CALLS } from './calls.mjs';
import { promisedPart } from './compare.mjs';
import { surfaceOf, typesIn } from './surface.mjs';

const release = resolve(process.argv[2]);
const fixtures = new URL('../fixtures/released/', import.meta.url);
/** Where the release had the modules that have moved since. */
const FORMER_PATHS = { 'sample/survey/roles.js': 'panel/survey/roles.js' };
const load = (path) => import(pathToFileURL(join(release, 'dist', FORMER_PATHS[path] ?? path)));

/** One line for each entry, so that a diff shows which changed. */
function save(name, entries) {
  const lines = Object.entries(entries).map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  writeFileSync(new URL(name, fixtures), `{\n${lines.join(',\n')}\n}\n`);
}

function zipOf(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());
  const files = Object.fromEntries(paths.sort().map((path) => [path, readFileSync(join(folder, path))]));
  return zipSync(files, { level: 9, mtime: new Date(2000, 0) });
}

mkdirSync(fixtures, { recursive: true });
const { inputs, outputs, ...names } = await surfaceOf(load);
save('inputs.json', inputs);
save('outputs.json', outputs);
save('names.json', { ...names, types: typesIn(readFileSync(join(release, 'src/index.ts'), 'utf8')) });

const { Toolkit } = await load('index.js');
const store = mkdtempSync(join(tmpdir(), 'did-mcp-released-'));
const toolkit = new Toolkit({ store });
const answers = {};
for (const name of Object.keys(CALLS)) {
  const answer = await answerTo(name, toolkit, answers);
  if (answer.refused && !name.startsWith('refuse_')) throw new Error(`${name}: ${answer.message}`);
  answers[name] = promisedPart(JSON.parse(JSON.stringify(answer)));
}
save('answers.json', answers);
writeFileSync(new URL('store.zip', fixtures), zipOf(store));
rmSync(store, { recursive: true });
