import { ErrorCode, McpError } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import { clip, quote } from '../common/text.js';
import { reportUri, resultUri, tableUri } from '../common/uris.js';
import { GUIDE_SUMMARIES, GUIDE_VARIANTS, guideUri, readGuide } from '../tools/support/guides.js';
import type { Toolkit } from '../tools/toolkit.js';

/** The code for a resource that does not exist. Under 2026-07-28 the SDK sends -32602 in its place. */
const RESOURCE_NOT_FOUND = -32002;
const MAX_ECHOED_LENGTH = 1000;
const MARKDOWN = 'text/markdown';

/** The resources that belong to an id. */
const BY_ID = [
  {
    name: 'result',
    uriOf: resultUri,
    id: 'result_id',
    description: 'A fitted result with every table.',
    mimeType: 'application/json',
    read: (toolkit: Toolkit, id: string): Promise<string> => toolkit.resultJson(id),
  },
  {
    name: 'report',
    uriOf: reportUri,
    id: 'report_id',
    description: 'The page that business_report wrote in format html.',
    mimeType: 'text/html',
    read: (toolkit: Toolkit, id: string): Promise<string> => toolkit.page(id),
  },
  {
    name: 'table',
    uriOf: tableUri,
    id: 'result_id',
    description: 'Every row of a screen_outcomes result.',
    mimeType: 'text/csv',
    read: (toolkit: Toolkit, id: string): Promise<string> => toolkit.table(id),
  },
];

export const RESOURCES = GUIDE_VARIANTS.map((variant) => ({
  uri: guideUri(variant),
  name: `${variant}_guide`,
  description: `A guide: ${GUIDE_SUMMARIES[variant]}.`,
  mimeType: MARKDOWN,
}));

export const TEMPLATES = [
  {
    uriTemplate: guideUri('{variant}'),
    name: 'guide',
    description: `A guide: ${GUIDE_VARIANTS.join(', ')}.`,
    mimeType: MARKDOWN,
  },
  ...BY_ID.map(({ name, uriOf, id, description, mimeType }) => ({
    uriTemplate: uriOf(`{${id}}`),
    name,
    description,
    mimeType,
  })),
];

export async function readResource(toolkit: Toolkit, uri: string): Promise<{ mimeType: string; text: string }> {
  const variant = GUIDE_VARIANTS.find((each) => guideUri(each) === uri);
  if (variant) return { mimeType: MARKDOWN, text: (await readGuide(variant)).text };
  const data = { uri: clip(uri, MAX_ECHOED_LENGTH) };
  const kind = BY_ID.find(({ uriOf }) => uri.startsWith(uriOf('')));
  if (!kind) {
    const known = [...GUIDE_VARIANTS.map(guideUri), ...TEMPLATES.slice(1).map(({ uriTemplate }) => uriTemplate)].join(
      ', ',
    );
    throw new McpError(RESOURCE_NOT_FOUND, `There is no resource ${quote(uri)}. There are ${known}.`, data);
  }
  try {
    return { mimeType: kind.mimeType, text: await kind.read(toolkit, uri.slice(kind.uriOf('').length)) };
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    const isAbsent = error.code === 'unknown_result' || error.code === 'invalid_argument';
    throw new McpError(isAbsent ? RESOURCE_NOT_FOUND : ErrorCode.InternalError, error.message, data);
  }
}
