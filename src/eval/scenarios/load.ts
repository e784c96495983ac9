/** Scenarios by name, or from a user's files. */
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { suggestName } from '../../common/nearest.js';
import { quote } from '../../common/text.js';
import { parseFields } from '../../common/validate.js';
import { builtInScenarios, SCENARIO_NAMES } from './built-in.js';
import { columnFields, NO_ROLES, type Scenario, truthFields } from './scenario.js';
import { ownersStudies, STUDY_NAMES } from './studies.js';

const ALL_STUDIES = 'studies';

const openObject = z.record(z.string(), z.unknown());
const scenarioFile = z.strictObject({
  question: z.string().min(1),
  data: z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]),
  columns: openObject.optional(),
  truth: openObject,
});

export async function readInput(path: string): Promise<Buffer> {
  return readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw new ToolError('file_not_found', `${quote(path, 300)} cannot be read (${error.code})`, 'Check the path.');
  });
}

export function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new ToolError(
      'unreadable_file',
      `${quote(path, 300)} is not JSON (${(error as Error).message})`,
      'Correct it.',
    );
  }
}

/** A folder's files with this ending, in order of name; or the file itself. */
export async function filesAt(path: string, ending: string): Promise<string[]> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path];
  const names = (await readdir(path)).filter((name) => name.endsWith(ending)).sort();
  if (names.length === 0)
    throw new ToolError('file_not_found', `${quote(path, 300)} has no ${ending} file`, 'Check the folder.');
  return names.map((name) => join(path, name));
}

async function readScenario(path: string): Promise<Scenario> {
  const owner = quote(basename(path));
  const { question, data, columns, truth } = parseFields(
    scenarioFile,
    parseJson((await readInput(path)).toString(), path),
    'field',
    owner,
  );
  const paths = [data].flat().map((each) => resolve(dirname(path), each));
  if (new Set(paths.map((each) => basename(each))).size < paths.length)
    throw new ToolError('invalid_argument', `two data files of ${owner} have the same name`, 'Rename one of them.');
  const [file, ...otherFiles] = await Promise.all(
    paths.map(async (each) => ({ name: basename(each), bytes: await readInput(each) })),
  );
  return {
    name: basename(path, '.json'),
    question,
    file,
    ...(otherFiles.length > 0 && { otherFiles }),
    ...(columns ? { columns: parseFields(columnFields, columns, 'field', `the columns of ${owner}`) } : NO_ROLES),
    truth: parseFields(truthFields, truth, 'field', `the truth of ${owner}`),
  };
}

/** Each entry is a bundled name, `studies`, a JSON file, or a folder of those. With none, the bundled ones that give roles. */
export async function loadScenarios(entries: readonly string[] = SCENARIO_NAMES, seed = 1): Promise<Scenario[]> {
  const scenarios: Scenario[] = [];
  for (const entry of entries) {
    // A file or folder of one's own goes before a study of the same name.
    if (SCENARIO_NAMES.includes(entry)) scenarios.push(...builtInScenarios(seed, [entry]));
    else if (await stat(entry).catch(() => undefined))
      for (const path of await filesAt(entry, '.json')) scenarios.push(await readScenario(path));
    else if (entry === ALL_STUDIES) scenarios.push(...ownersStudies(seed));
    else if (STUDY_NAMES.includes(entry)) scenarios.push(...ownersStudies(seed, [entry]));
    else
      throw new ToolError(
        'invalid_argument',
        `${quote(entry, 300)} is neither a bundled scenario nor a file`,
        suggestName(entry, [...SCENARIO_NAMES, ALL_STUDIES, ...STUDY_NAMES]),
      );
  }
  return scenarios;
}
