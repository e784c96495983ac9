// All that a program can be written against, read in the same way from the release and from today's source.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { z } from 'zod';

const byName = (list, describe) => Object.fromEntries(list.map((each) => [each.name, describe(each)]));
const setOf = (names) => Object.fromEntries(names.map((name) => [name, true]));
const methodsOf = ({ prototype }) => setOf(Object.getOwnPropertyNames(prototype));

function withoutProse(schema) {
  const isProse = (key, value) => ['description', '$schema'].includes(key) && typeof value === 'string';
  return JSON.parse(JSON.stringify(schema, (key, value) => (isProse(key, value) ? undefined : value)));
}

/** The tool list leaves out bounds and most options, so inputs are read from what validates them. */
async function inputsOf(load) {
  const accepted = (schema) => withoutProse(z.toJSONSchema(schema, { io: 'input' }));
  const optionsOf = (kind, table) => table.map(({ name, options }) => [`${kind} ${name}`, accepted(options)]);
  const { describedSettings, plantedSettings } = await load('planning/simulation/settings.js');
  const { surveyFields } = await load('sample/survey/roles.js');
  const { TOOLS } = await load('tools/table.js');
  const tools = TOOLS.map(({ name, input }) => {
    const schema = accepted(input);
    // These are only advertised here. Each entry's own follow.
    for (const open of ['options', 'design', 'survey']) delete schema.properties[open]?.properties;
    return [name, schema];
  });
  return Object.fromEntries([
    ...tools,
    ...optionsOf('estimator', (await load('estimators/table.js')).ESTIMATORS),
    ...optionsOf('check', (await load('diagnostics/table.js')).CHECKS),
    ...optionsOf('power', (await load('planning/power/designs.js')).POWER_DESIGNS),
    ['survey', accepted(surveyFields)],
    ['described simulation', accepted(describedSettings)],
    ['planted simulation', accepted(plantedSettings)],
  ]);
}

async function servedBy({ createServer, Toolkit }) {
  const [near, far] = InMemoryTransport.createLinkedPair();
  const client = new Client({ name: 'test', version: '1' });
  const toolkit = new Toolkit();
  await createServer(toolkit).connect(far);
  await client.connect(near);
  const { tools } = await client.listTools();
  const { resources } = await client.listResources();
  const { resourceTemplates } = await client.listResourceTemplates();
  const { prompts } = await client.listPrompts();
  await client.close();

  const guides = {};
  for (const variant of ['concise', 'full', 'practitioner', 'autonomous'])
    guides[variant] = await toolkit.call('get_llm_guide', { variant });
  const codes = [];
  for (const section of ['warnings', 'errors']) {
    const { text } = await toolkit.call('get_llm_guide', { variant: 'full', section });
    const firstCells = text.match(/^\| `[^|]*/gm);
    codes.push(...firstCells.join('').match(/\w+/g));
  }
  return {
    outputs: byName(tools, ({ outputSchema }) => withoutProse(outputSchema)),
    resources: byName(resources, ({ uri, mimeType }) => ({ uri, mimeType })),
    templates: byName(resourceTemplates, ({ uriTemplate, mimeType }) => ({ uriTemplate, mimeType })),
    prompts: byName(prompts, (prompt) => byName(prompt.arguments, ({ required }) => ({ required }))),
    sections: Object.fromEntries(Object.values(guides).map(({ variant, sections }) => [variant, setOf(sections)])),
    codes: setOf(codes),
  };
}

async function routesOf({ serveHttp }) {
  const server = await serveHttp({ port: 0, tokens: ['secret'], drainSeconds: 0, log: () => undefined });
  const headers = { Authorization: 'Bearer secret', Accept: 'application/json, text/event-stream' };
  const json = { ...headers, 'Content-Type': 'application/json' };
  const ping = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' });
  const requests = {
    health: ['/healthz', {}],
    ping: ['/mcp', { method: 'POST', headers: json, body: ping }],
    without_token: ['/mcp', { method: 'POST', body: ping }],
    wrong_method: ['/mcp', { headers }],
    sse: ['/sse', { headers }],
    unknown_session: ['/messages?sessionId=none', { method: 'POST', headers: json, body: ping }],
    upload: ['/datasets?name=small.csv', { method: 'POST', headers, body: 'a,b\n1,2\n' }],
    unknown_route: ['/nothing', { headers }],
  };
  const routes = {};
  for (const [name, [path, request]] of Object.entries(requests)) {
    const response = await fetch(server.url + path, request);
    routes[name] = { status: response.status, type: response.headers.get('Content-Type')?.split(';')[0] };
    if (name === 'upload') routes[name].dataset_id = (await response.json()).dataset_id;
    else await response.body.cancel();
  }
  await server.close();
  return routes;
}

/** `load` imports a module by its path under src. */
export async function surfaceOf(load) {
  const library = await load('index.js');
  const { FLAGS } = await load('commands/flags.js');
  const flags = Object.entries(FLAGS).map(([name, { value, isRepeated, of }]) => [
    name,
    { takesValue: value !== undefined, isRepeated, of: setOf(of) },
  ]);
  return {
    inputs: await inputsOf(load),
    ...(await servedBy(library)),
    exports: Object.fromEntries(Object.entries(library).map(([name, value]) => [name, typeof value])),
    toolkit: methodsOf(library.Toolkit),
    flags: Object.fromEntries(flags),
    routes: await routesOf(library),
  };
}

/** The names that an index.ts exports as types. */
export function typesIn(source) {
  const lists = [...source.matchAll(/export (type )?\{([^}]*)\}/g)];
  const names = lists.flatMap(([, areTypes, list]) => list.match(areTypes ? /\w+/g : /(?<=type )\w+/g) ?? []);
  return setOf(names);
}
