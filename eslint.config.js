import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** A folder may import from those after it, never from those before. */
const LAYERS = [
  'commands',
  'eval',
  'server',
  'tools',
  'workspace',
  'report',
  'diagnostics',
  'planning',
  'estimators',
  'charts',
  'panel',
  'inference',
  'sample',
  'data',
  'numerics',
  'common',
];
/** AssemblyScript has types of its own, which its compiler checks. */
const ASSEMBLY = 'src/numerics/kernels/assembly/*.ts';
const IMPURE_LAYERS = ['commands', 'eval', 'server', 'tools', 'workspace', 'data'];

/** The files of estimators/ that speak for all estimators. The report may import no other. */
const ABOUT_ALL_ESTIMATORS = [
  'assumptions',
  'design-kinds',
  'estimator',
  'interval-basis',
  'interval-cautions',
  'papers',
  'presentation',
  'refits',
  'result-facts',
  'rivals',
  'run',
  'situations',
  'table',
];
const REPORT_IMPORTS = [
  {
    regex: `/estimators/(?!(${ABOUT_ALL_ESTIMATORS.join('|')})\\.js$)`,
    message: "The report knows no estimator. Put this in the estimator's `presentation`.",
  },
  { regex: '/inference/', allowTypeImports: true, message: 'The report knows no inference method.' },
];

/** Selects each way of reading a field: by a dot, by its quoted name, and by destructuring. */
const readsOf = (field) => [
  `MemberExpression[computed=false][property.name='${field}']`,
  `MemberExpression[property.value='${field}']`,
  `ObjectPattern > Property[key.name='${field}']`,
];
const REPORT_SYNTAX = [
  ...['options', 'inference', 'method', 'details'].flatMap(readsOf).map((selector) => ({
    selector,
    message: 'The report knows no option, inference method or detail. Ask the estimator or the check for what follows.',
  })),
  // A code may be handed on, as in `topic: finding.code`, and nothing else.
  ...readsOf('code').map((selector) => ({
    selector: `${selector}:not(ObjectExpression > Property > .value)`,
    message: "The report knows no warning code. Go by the finding's assumption and weight.",
  })),
];

function layerRules(layer, index) {
  const above = LAYERS.slice(0, index);
  const patterns = [{ regex: '^(\\.\\./)+(index|cli)\\.js$', message: 'Entry points are not imported.' }];
  if (above.length)
    patterns.push({ regex: `^(\\.\\./)+(${above.join('|')})/`, message: 'Imports point down the layers.' });
  if (layer !== 'server' && layer !== 'eval')
    patterns.push({ regex: '^@modelcontextprotocol/', message: 'Only server/ and eval/ speak MCP.' });
  if (layer === 'report') patterns.push(...REPORT_IMPORTS);
  const isPure = !IMPURE_LAYERS.includes(layer);
  if (isPure) patterns.push({ regex: '^node:', message: 'This layer is pure: no files, no clock.' });
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      ...(layer === 'report' && { 'no-restricted-syntax': ['error', ...REPORT_SYNTAX] }),
      'no-restricted-globals': ['error', ...(isPure ? ['process', 'performance'] : [])],
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random', message: 'Use a seeded generator.' },
        ...(isPure ? [{ object: 'Date', property: 'now', message: 'This layer is pure: no clock.' }] : []),
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', 'coverage', 'src/numerics/kernels/binary.ts'] },
  js.configs.recommended,
  { files: ['tests/**/*.ts', 'vitest.config.ts', ASSEMBLY], extends: [tseslint.configs.recommended] },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: {
      globals: {
        console: 'readonly',
        process: 'readonly',
        URL: 'readonly',
        fetch: 'readonly',
        AbortController: 'readonly',
        performance: 'readonly',
      },
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: [ASSEMBLY],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      'no-console': 'error',
      eqeqeq: 'error',
    },
  },
  LAYERS.map(layerRules),
);
