import { describe, expect, test } from 'vitest';
import { describeTools } from '../../src/index.js';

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

test('the names, descriptions and input schemas of all twelve tools fit in 24 KB', () => {
  const tools = describeTools().map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  expect(tools).toHaveLength(12);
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
