/** `POST /datasets`: the body goes to a private temporary file as it comes, is loaded, and is deleted. */
import { rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type ErrorCode, ToolError } from '../../common/errors.js';
import { isWithin } from '../../common/json-size.js';
import { makeTemporaryFolder } from '../../data/temporary-folders.js';
import type { Engine } from '../../tools/engine.js';
import { storeFailure } from '../../workspace/store/disk-storage.js';
import { boundedBody, type Exchange, Refusal, sendJson } from './exchange.js';

const STATUSES: Partial<Record<ErrorCode, number>> = {
  too_large: 413,
  unsupported_format: 415,
  too_many_calls: 429,
  internal_error: 500,
  store_damaged: 500,
  timed_out: 503,
  store_failed: 507,
};

const JSON_PARAMETERS = ['tables', 'complete', 'cells'];
const WHOLE_PARAMETERS = ['skip_rows', 'preview'];
/** More than a list of names in a URL can hold. A value nested much deeper could not be passed to a worker. */
const MAX_PARAMETER = { values: 2000, characters: Infinity };

/** What does not parse stays text, which `load_data` refuses by name. */
function argumentOf(name: string, text: string): unknown {
  if (WHOLE_PARAMETERS.includes(name) && /^\d+$/.test(text)) return Number(text);
  try {
    const value: unknown = JSON_PARAMETERS.includes(name) ? JSON.parse(text) : text;
    return isWithin(value, MAX_PARAMETER) ? value : text;
  } catch {
    return text;
  }
}

/** The name only tells the format. The other parameters are `load_data`'s. */
export async function upload(
  { request, response, query, caller }: Exchange,
  engine: Engine,
  maxBytes: number,
): Promise<void> {
  const { name = 'upload', copy, ...given } = Object.fromEntries(query);
  const args = Object.fromEntries(Object.entries(given).map(([key, text]) => [key, argumentOf(key, text)]));
  if (/^multipart\//i.test(request.headers['content-type'] ?? ''))
    throw new Refusal(
      415,
      'invalid_argument: the body is a form. Send the file itself as the body, as curl --data-binary does.',
    );
  const gone = new AbortController();
  response.once('close', () => gone.abort());
  let [folder, path] = ['', ''];
  let loaded;
  try {
    folder = makeTemporaryFolder('upload');
    path = join(folder, 'data');
    await writeFile(path, boundedBody(request, maxBytes, 'Compress it, or save it as Parquet.'));
    const file = { path, name, copy, size: (await stat(path)).size };
    loaded = await engine.run(caller, { tool: 'load_data', args, upload: file }, { signal: gone.signal });
  } catch (thrown) {
    const error = storeFailure(thrown);
    if (!(error instanceof ToolError)) throw error;
    throw new Refusal(STATUSES[error.code] ?? 400, path ? error.message.replaceAll(path, 'the upload') : error.message);
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true });
  }
  sendJson(response, 200, loaded.structured);
}
