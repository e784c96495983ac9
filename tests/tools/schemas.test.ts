import { describe, expect, test } from 'vitest';
import { describeTools } from '../../src/index.js';

const MAX_TOOL_LIST_BYTES = 24_000;

/** Bytes of name, description and input schema. It covers the contract's twelve tools, with all their estimators and checks. */
const BUDGET = {
  agent_workflow: 1800,
  load_data: 1450,
  profile_panel: 1300,
  get_llm_guide: 600,
  fit_estimator: 7250,
  run_diagnostic: 2150,
  practitioner_next_steps: 900,
  business_report: 1100,
  plot_result: 700,
  screen_outcomes: 2550,
  power_analysis: 2000,
  simulate_study: 2150,
};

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

test('the budgets of all twelve tools fit in 24 KB', () => {
  const budgets = Object.values(BUDGET);
  expect(budgets).toHaveLength(12);
  expect(budgets.reduce((total, bytes) => total + bytes + 1, 1)).toBeLessThanOrEqual(MAX_TOOL_LIST_BYTES);
});

describe.each(describeTools())('$name', ({ name, description, inputSchema, outputSchema }) => {
  test('keeps to its budget', () => {
    expect(Buffer.byteLength(JSON.stringify({ name, description, inputSchema }))).toBeLessThanOrEqual(BUDGET[name]);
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
        expect(field).toMatch(/^[a-z][a-z_]*$/);
        expect(meaning, field).toMatch(/^(?!undefined).+\.$/);
      }
    }
  });
});
