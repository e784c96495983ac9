import { describe, expect, test } from 'vitest';
import { CHECKS } from '../../src/diagnostics/table.js';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { describeTools, Toolkit } from '../../src/index.js';
import { POWER_DESIGNS } from '../../src/planning/power/designs.js';
import { SAMPLING_DESIGNS } from '../../src/planning/power/precision/solve.js';
import { describedSettings, plantedSettings } from '../../src/planning/simulation/settings.js';
import { surveyFields } from '../../src/sample/survey/roles.js';
import { plainSchema } from '../../src/tools/support/json-schema.js';

const MAX_TOOL_LIST_BYTES = 24_000;

const REJECTED_KEYWORDS = [
  'oneOf',
  'anyOf',
  'allOf',
  'not',
  '$ref',
  '$defs',
  '$schema',
  'const',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'prefixItems',
  'propertyNames',
];

function nodesOf(schema) {
  return [
    schema,
    ...[...Object.values(schema.properties ?? {}), ...(schema.items ? [schema.items] : [])].flatMap(nodesOf),
  ];
}

test('the names, descriptions and input schemas of all thirteen tools fit in 24 KB', () => {
  const tools = describeTools().map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  expect(tools).toHaveLength(13);
  expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThanOrEqual(MAX_TOOL_LIST_BYTES);
});

describe.each(describeTools())('$name', ({ description, inputSchema, outputSchema }) => {
  test('has a description that no client cuts', () => {
    expect(description.length).toBeLessThan(1024);
  });

  test('uses no keyword that a client rejects', () => {
    const keywords = [inputSchema, outputSchema].flatMap(nodesOf).flatMap(Object.keys);
    expect(keywords.filter((keyword) => REJECTED_KEYWORDS.includes(keyword))).toEqual([]);
  });

  test('gives every input one type, and describes every field', () => {
    expect(inputSchema).toMatchObject({ type: 'object', additionalProperties: false });
    for (const node of nodesOf(inputSchema)) {
      expect(node.type).toBeTypeOf('string');
      if (node.type === 'array') expect(node.items).toBeDefined();
      for (const [field, { description: meaning }] of Object.entries(node.properties ?? {})) {
        expect(field).toMatch(/^[a-z][a-z0-9_]*$/);
        expect(meaning, field).toMatch(/^(?!undefined).+\.$/);
      }
    }
  });
});

test.each([
  ['fit_estimator', 'options', ESTIMATORS],
  ['fit_estimator', 'survey', [{ options: surveyFields }]],
  ['screen_outcomes', 'options', ESTIMATORS],
  ['run_diagnostic', 'options', CHECKS],
  ['power_analysis', 'options', [...POWER_DESIGNS, ...SAMPLING_DESIGNS]],
  ['simulate_study', 'design', [{ options: describedSettings }, { options: plantedSettings }]],
])('the advertised schema of %s lets all valid %s through', (tool, argument, entries) => {
  const advertised = describeTools().find(({ name }) => name === tool).inputSchema.properties[argument];
  expect(advertised.additionalProperties).toBe(true);
  expect(advertised.required).toBeUndefined();
  for (const [name, field] of entries.flatMap(({ options }) => Object.entries(plainSchema(options).properties))) {
    const shown = advertised.properties?.[name];
    if (shown) expect(shown.type, name).toBe(field.type);
    if (shown?.enum) expect(shown.enum, name).toEqual(expect.arrayContaining(field.enum));
  }
});

test.each(ESTIMATORS)('$name refuses an unknown option with all of its own, the nearest first', async (estimator) => {
  const valid = Object.keys(estimator.options.shape);
  const meant = valid.at(-1);
  const call = {
    data: 'example:staggered',
    estimator: estimator.name,
    outcome: 'sales',
    options: { [`${meant}x`]: 1 },
  };
  const { message } = await new Toolkit().call('fit_estimator', call).catch((error) => error);
  const listed = message.split('valid names are')[1].match(/(?<=")\w+(?=")/g);
  expect(listed[0]).toBe(meant);
  expect(listed.toSorted()).toEqual(valid.toSorted());
});
