// The built server over stdio, driven by real clients. They validate each reply against its tool's output schema.
import { Client as ClientV2 } from '@modelcontextprotocol/client';
import { StdioClientTransport as TransportV2 } from '@modelcontextprotocol/client/stdio';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { TOOLS } from '../../src/tools/table.js';
import { CLI } from '../support/paths.js';

const PANEL = { data: 'example:staggered', outcome: 'sales', unit: 'store', time: 'year', first_treat: 'launch_year' };

const PINNED = { versionNegotiation: { mode: { pin: '2026-07-28' } } };

describe.each([
  ["the SDK's client", Client, StdioClientTransport, {}],
  ['the v2 client, pinned to 2026-07-28', ClientV2, TransportV2, PINNED],
])('%s', (_, ClientClass, Transport, options) => {
  const client = new ClientClass({ name: 'test', version: '1' }, options);
  const call = (name, args) => client.callTool({ name, arguments: args });
  const fit = () => call('fit_estimator', { ...PANEL, estimator: 'callaway_santanna' });
  let tools;

  beforeAll(async () => {
    await client.connect(new Transport({ command: process.execPath, args: [CLI] }));
    ({ tools } = await client.listTools());
  }, 60_000);
  afterAll(() => client.close());

  test('gets instructions, and tools with schemas and annotations', () => {
    expect(client.getInstructions().length).toBeLessThan(2000);
    expect(tools.map(({ name }) => name)).toEqual(TOOLS.map(({ name }) => name));
    for (const tool of tools)
      expect(tool).toMatchObject({
        outputSchema: { type: 'object' },
        annotations: { readOnlyHint: true, openWorldHint: false },
      });
  });

  test('calls every tool, and can carry on from the text alone', async () => {
    const { content, structuredContent } = await fit();
    const [result_id] = /res_\w+/.exec(content[0].text);
    expect(content[0].text).toContain(structuredContent.overall.estimate.toPrecision(5));
    const calls = {
      agent_workflow: PANEL,
      load_data: { data: PANEL.data },
      profile_panel: PANEL,
      get_llm_guide: {},
      fit_estimator: { ...PANEL, estimator: 'twfe' },
      run_diagnostic: { result_id, check: 'pre_trends' },
      practitioner_next_steps: { result_id },
      business_report: { result_id },
      plot_result: { result_id },
      screen_outcomes: { ...PANEL, outcome: undefined, estimator: 'twfe', outcomes: ['sales', 'floor_*'] },
      describe_survey: { data: PANEL.data, outcome: 'sales', survey: { weights: 'floor_area' } },
      power_analysis: { design: 'paired', solve_for: 'mde', options: { sd: 1, n_treated: 9 } },
      simulate_study: { estimators: ['twfe'], n_simulations: 3 },
    };
    for (const { name } of tools) {
      const reply = await call(name, calls[name]);
      expect(reply.isError, name).toBeFalsy();
      expect(reply.content[0].text).not.toMatch(/undefined|NaN|\[object/);
    }
  });

  test('gets bad input back as a tool error, and goes on', async () => {
    const { result_id } = (await fit()).structuredContent;
    for (const args of [{ ...PANEL, estimator: 'ols' }, { ...PANEL, estimator: 'twfe', outcome: 7 }, {}]) {
      expect(await call('fit_estimator', args)).toMatchObject({
        isError: true,
        content: [{ text: expect.stringMatching(/^[a-z_]+: .+\. [A-Z].+/) }],
      });
    }
    await expect(call('fit', {})).rejects.toThrow(/fit_estimator/);
    expect((await call('business_report', { result_id })).isError).toBeFalsy();
  });

  test('reads guides and results as resources', async () => {
    const { resources } = await client.listResources();
    expect(resources).toHaveLength(4);
    for (const { uri } of resources) expect((await client.readResource({ uri })).contents[0].text).toMatch(/^# /);
    expect((await client.listResourceTemplates()).resourceTemplates).toHaveLength(4);

    const { resource, overall } = (await fit()).structuredContent;
    const whole = JSON.parse((await client.readResource({ uri: resource })).contents[0].text);
    expect([whole.overall, whole.group_time.length]).toEqual([overall, 30]);
    await expect(client.readResource({ uri: 'did://results/res_0' })).rejects.toThrow(/fit_estimator again/);
    await expect(client.readResource({ uri: 'did://guides/../README' })).rejects.toThrow(/no resource/);
  });

  test('gets a plot as an image, and a page as a resource', async () => {
    const { result_id } = (await fit()).structuredContent;
    const [, image] = (await call('plot_result', { result_id })).content;
    expect([image.mimeType, Buffer.from(image.data, 'base64').toString('latin1', 1, 4)]).toEqual(['image/png', 'PNG']);

    const report = await call('business_report', { result_id, format: 'html' });
    expect(JSON.stringify(report)).not.toContain('<svg');
    const [uri] = /did:\/\/reports\/\w+/.exec(report.content[0].text);
    expect((await client.readResource({ uri })).contents).toMatchObject([
      { mimeType: 'text/html', text: expect.stringContaining('<svg') },
    ]);
    await expect(client.readResource({ uri: 'did://reports/rep_0' })).rejects.toThrow(/business_report/);
  });

  test('hears of progress, and can give up', async () => {
    const { result_id } = (await fit()).structuredContent;
    const request = {
      name: 'run_diagnostic',
      arguments: { result_id, check: 'permutation', options: { n_permutations: 20_000 } },
    };
    const controller = new AbortController();
    const heard = [];
    const options = {
      signal: controller.signal,
      onprogress: (progress) => heard.push(progress) > 1 && controller.abort(),
    };
    await expect(
      ClientClass === Client ? client.callTool(request, undefined, options) : client.callTool(request, options),
    ).rejects.toThrow();
    expect(heard[1].total).toBe(20_000);
    expect(heard[1].progress).toBeGreaterThan(heard[0].progress);
    expect((await call('practitioner_next_steps', { result_id })).structuredContent.completed).not.toContain(
      'permutation',
    );
  });

  test('starts an analysis from the prompt', async () => {
    const [{ name }] = (await client.listPrompts()).prompts;
    const { messages } = await client.getPrompt({ name, arguments: { data: 'sales.csv', question: 'Did it work?' } });
    expect(messages[0].content.text).toMatch(/sales\.csv[^]*Did it work\?[^]*profile_panel/);
    await expect(client.getPrompt({ name })).rejects.toThrow(/data/);
  });
});
