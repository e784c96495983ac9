// The full guide's section for each tool, estimator, check and power design. An agent reads one alone, so each is whole.
import { z } from 'zod';
import { DESIGN_KINDS } from '../../src/estimators/design-kinds.js';
import { roles as ROLE_FIELDS } from '../../src/tools/support/arguments.js';
import { OWN_DETAILS, OWN_ROLES, SHARED_DETAILS } from './detail-meanings.js';
import { callBlock, code, fieldTable, inWords, paragraphs, table } from './markdown.js';
import { exampleOfCheck, exampleOfEstimator } from './worked-examples.js';

const neededRoles = ({ sample }) => sample.missingRoles({}).map((role) => role.replace(/\w{4,}/g, code));

function designsOf({ supports }) {
  const kinds = Object.entries(DESIGN_KINDS);
  const builtFor = kinds.filter(([kind]) => supports[kind] === true).map(([, label]) => label);
  const caveats = kinds
    .filter(([kind]) => typeof supports[kind] === 'string')
    .map(([kind, label]) => `- ${label}: ${supports[kind]}`);
  return paragraphs(
    builtFor.length > 0 && `It is built for these designs: ${inWords(builtFor)}.`,
    caveats.length > 0 && ['It also runs on these, with a caveat:', caveats.join('\n')],
  );
}

/** The tool's own description of a role, but for the two whose meaning depends on the estimator. */
function roleMeaning(role, { name, sample, supports }) {
  const own = OWN_ROLES[name]?.[role];
  if (own) return own;
  if (role === 'unit' && sample.missingRoles({}).includes('unit')) return 'The column that identifies each unit.';
  const takesDoses = supports.dose || supports.reversible;
  if (role === 'treatment' && !takesDoses) return "The row's treatment, which is 0 or 1 and never switches off.";
  return ROLE_FIELDS[role].description;
}

function rolesOf(estimator) {
  const needed = neededRoles(estimator);
  const optional = estimator.sample.roles.map(code).filter((role) => !needed.join().includes(role));
  const rows = estimator.sample.roles.map((role) => [code(role), roleMeaning(role, estimator)]);
  const mayAlso = optional.length > 0 ? ` It also takes ${inWords(optional)}.` : '';
  return paragraphs(
    `It needs these roles: ${needed.join('; ')}.${mayAlso} Any other role is refused.`,
    table(['Role', 'Meaning'], rows),
  );
}

function detailsOf(estimator, details) {
  const own = OWN_DETAILS[estimator.name] ?? {};
  const fields = [...new Set([...Object.keys(details), ...Object.keys(own)])];
  const meaningOf = (field) => own[field] ?? SHARED_DETAILS[field];
  const explained = fields.filter(meaningOf).map((field) => [code(field), meaningOf(field)]);
  const others = fields.filter((field) => !meaningOf(field));
  const settings = others.filter((field) => field in estimator.options.shape).map(code);
  const unexplained = others.filter((field) => !(field in estimator.options.shape)).map(code);
  return paragraphs(
    fields.length === 0 && 'Its `details` are empty.',
    settings.length > 0 && `Its \`details\` give the ${inWords(settings)} that it used.`,
    unexplained.length > 0 && `Its \`details\` hold ${inWords(unexplained)}.`,
    explained.length > 0 && table(['Field of `details`', 'Meaning'], explained),
  );
}

function callsOf({ example, calls }) {
  const hasPlaceholder = JSON.stringify(calls).includes('_id>');
  const hint = hasPlaceholder ? ' Replace an id in angle brackets by the one that the call before returned.' : '';
  return paragraphs(`Here it is on simulated data. ${example.story}${hint}`, calls.map(callBlock));
}

export function estimatorSection(estimator) {
  const example = exampleOfEstimator(estimator);
  const { request, design, target, details } = example.result;
  const assumptions = estimator.assumptions({ ...request, design }).map(({ statement }) => `- ${statement}`);
  return paragraphs(
    `### ${estimator.name}`,
    `An estimator of \`fit_estimator\`: ${estimator.summary}`,
    designsOf(estimator),
    rolesOf(estimator),
    fieldTable('Option', estimator.options),
    detailsOf(estimator, details),
    callsOf(example),
    `What \`overall\` measures in that fit: ${target.definition} It rests on these assumptions:`,
    assumptions.join('\n'),
  );
}

export function checkSection(check) {
  const facts = [
    `- What it needs: ${check.needs}`,
    `- How it decides: ${check.verdicts}`,
    `- What its \`details\` hold: ${check.returns}`,
  ];
  return paragraphs(
    `### ${check.name}`,
    `This is a check of \`run_diagnostic\`, which takes its roles from the fit. ${check.question}`,
    facts.join('\n'),
    fieldTable('Option', check.options),
    callsOf(exampleOfCheck(check)),
  );
}

export function powerDesignSection({ name, summary, options }) {
  return paragraphs(
    `### ${name}`,
    `This is a design of \`power_analysis\`. ${summary}`,
    'To solve for `power`, give `effect` and `n_treated`. For `mde` give `n_treated`, and for `sample_size` give `effect`.',
    fieldTable('Option', options),
  );
}

export function samplingDesignSection({ name, summary, options }) {
  return paragraphs(`### ${name}`, `This is a design of \`power_analysis\`. ${summary}`, fieldTable('Option', options));
}

/** The tool list describes some roles only briefly, to save space. Here they have their full descriptions. */
export function toolSection({ name, description, input }) {
  const fields = Object.entries(input.shape).map(([argument, field]) => [
    argument,
    field.description === 'A role.' ? field.describe(ROLE_FIELDS[argument].description) : field,
  ]);
  return paragraphs(`### ${name}`, description, fieldTable('Argument', z.object(Object.fromEntries(fields))));
}
