import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import {
  ListResourcesRequestSchema,
  ListResourceTemplatesRequestSchema,
  McpError,
  ReadResourceRequestSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { reportUri, resultUri } from '../report/study.js';
import { GUIDE_SUMMARIES, GUIDE_VARIANTS, guideUri, readGuide } from '../tools/support/guides.js';
import type { Toolkit } from '../tools/toolkit.js';

/** The specification's code for a resource that does not exist. */
const RESOURCE_NOT_FOUND = -32002;
const MARKDOWN = 'text/markdown';
const HTML = 'text/html';
const JSON_TYPE = 'application/json';

async function read(toolkit: Toolkit, uri: string): Promise<{ mimeType: string; text: string }> {
  const variant = GUIDE_VARIANTS.find((each) => guideUri(each) === uri);
  if (variant) return { mimeType: MARKDOWN, text: await readGuide(variant) };
  const isReport = uri.startsWith(reportUri(''));
  if (!isReport && !uri.startsWith(resultUri(''))) {
    const known = [...GUIDE_VARIANTS.map(guideUri), resultUri('{result_id}'), reportUri('{report_id}')].join(', ');
    throw new McpError(RESOURCE_NOT_FOUND, `There is no resource ${quote(uri)}. There are ${known}.`, { uri });
  }
  try {
    if (isReport) return { mimeType: HTML, text: toolkit.page(uri.slice(reportUri('').length)) };
    return { mimeType: JSON_TYPE, text: JSON.stringify(toolkit.result(uri.slice(resultUri('').length))) };
  } catch (error) {
    throw error instanceof ToolError ? new McpError(RESOURCE_NOT_FOUND, error.message, { uri }) : error;
  }
}

export function serveResources(server: Server, toolkit: Toolkit): void {
  server.setRequestHandler(ListResourcesRequestSchema, () => ({
    resources: GUIDE_VARIANTS.map((variant) => ({
      uri: guideUri(variant),
      name: `${variant}_guide`,
      description: `A guide: ${GUIDE_SUMMARIES[variant]}.`,
      mimeType: MARKDOWN,
    })),
  }));
  server.setRequestHandler(ListResourceTemplatesRequestSchema, () => ({
    resourceTemplates: [
      {
        uriTemplate: guideUri('{variant}'),
        name: 'guide',
        description: `A guide: ${GUIDE_VARIANTS.join(', ')}.`,
        mimeType: MARKDOWN,
      },
      {
        uriTemplate: resultUri('{result_id}'),
        name: 'result',
        description: 'A fitted result with every table.',
        mimeType: JSON_TYPE,
      },
      {
        uriTemplate: reportUri('{report_id}'),
        name: 'report',
        description: 'The page that business_report wrote in format html.',
        mimeType: HTML,
      },
    ],
  }));
  server.setRequestHandler(ReadResourceRequestSchema, async ({ params: { uri } }) => ({
    contents: [{ uri, ...(await read(toolkit, uri)) }],
  }));
}
