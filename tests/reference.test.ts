// Answers from the methods' reference packages on simulated panels. Each case names the call that gave them.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Toolkit } from '../src/index.js';
import { fixture } from './support/paths.js';

/** Paths look like `event_study[event_time=0].se`. */
function valueAt(result, path) {
  return path.match(/\[[^\]]+\]|[^.[]+/g).reduce((value, step) => {
    if (!step.includes('=')) return value?.[step.replace(/[[\]]/g, '')];
    const keys = [...new URLSearchParams(step.slice(1, -1).replaceAll(',', '&'))];
    return value?.find((row) => keys.every(([key, text]) => String(row[key]) === text));
  }, result);
}

function expectToMeet(actual, rule, spec, path) {
  const check = expect(actual, path);
  if (typeof rule === 'number') return expectToMeet(actual, { near: rule }, spec, path);
  if (rule === null || typeof rule !== 'object') return check.toBe(rule);
  if ('exists' in rule) return expect(actual !== undefined && actual !== null, path).toBe(rule.exists);
  if ('matches' in rule) return expect(JSON.stringify(actual), path).toMatch(new RegExp(rule.matches, 'i'));
  const { near, rtol = spec.rtol ?? 1e-6, atol = spec.atol ?? 1e-9 } = rule;
  const slack = atol + rtol * Math.abs(near);
  const [min = -Infinity, max = Infinity] = near === undefined ? [rule.min, rule.max] : [near - slack, near + slack];
  check.toBeGreaterThanOrEqual(min);
  return check.toBeLessThanOrEqual(max);
}

async function play(calls) {
  const toolkit = new Toolkit();
  let latest = {};
  let result;
  for (const { tool, args } of calls) {
    const filled = JSON.parse(JSON.stringify(args).replace(/\$(dataset_id|result_id)/g, (_, name) => latest[name]));
    if (filled.data?.includes('.')) filled.data = fixture(`reference/${filled.data}`);
    result = await toolkit.call(tool, filled);
    latest = { ...latest, ...result };
  }
  return result;
}

describe.each(readdirSync(fixture('reference')).filter((name) => name.endsWith('.json')))('%s', (suite) => {
  test.each(JSON.parse(readFileSync(fixture(`reference/${suite}`), 'utf8')))('$name', async (spec) => {
    for (const pattern of spec.error ?? []) await expect(play(spec.calls)).rejects.toThrow(new RegExp(pattern, 'i'));
    if (spec.error) return;
    const result = await play(spec.calls);
    for (const [path, rule] of Object.entries(spec.expect)) expectToMeet(valueAt(result, path), rule, spec, path);
  });
});
