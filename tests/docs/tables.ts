// The tables in guides and docs, written from the product's own tables. `npm run docs` puts them in place.
import { CITATIONS } from '../../src/common/citations.js';
import { formatCount } from '../../src/common/text.js';
import { LIMITS } from '../../src/data/limits.js';
import { CHECKS } from '../../src/diagnostics/table.js';
import { DESIGN_KINDS } from '../../src/estimators/design-kinds.js';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { ALERT_RULES } from '../../src/panel/profile/alerts.js';
import { isPanelRequest } from '../../src/panel/request.js';
import { EXAMPLE_PREFIX, FITTED_EXAMPLES } from '../../src/planning/examples.js';
import { POWER_DESIGNS } from '../../src/planning/power/designs.js';
import { SAMPLING_DESIGNS } from '../../src/planning/power/precision/solve.js';
import { RAW_EXAMPLES } from '../../src/planning/raw-examples.js';
import { trueAtt } from '../../src/planning/simulate-panel.js';
import { PLANNING_PLOTS } from '../../src/report/plots/planning.js';
import { PLOT_KINDS } from '../../src/report/plots/table.js';
import { profileOutput } from '../../src/tools/profile-panel.js';
import { plainSchema } from '../../src/tools/support/json-schema.js';
import { TOOLS } from '../../src/tools/table.js';
import { code, paragraphs, table } from './markdown.js';
import { checkSection, estimatorSection, powerDesignSection, samplingDesignSection, toolSection } from './sections.js';

function supportMatrix() {
  const kinds = Object.keys(DESIGN_KINDS);
  const notes = [];
  const cell = (support) => {
    if (typeof support !== 'string') return support ? 'yes' : 'no';
    if (!notes.includes(support)) notes.push(support);
    return `caveat ${notes.indexOf(support) + 1}`;
  };
  const ofPanels = ESTIMATORS.filter(({ sample }) => isPanelRequest(sample));
  const rows = ofPanels.map(({ name, supports }) => [code(name), ...kinds.map((kind) => cell(supports[kind]))]);
  const matrix = table(['Estimator', ...Object.values(DESIGN_KINDS)], rows);
  return `${matrix}\n\n${notes.map((note, index) => `${index + 1}. ${note}`).join('\n')}`;
}

function profileFields() {
  const rows = Object.entries(plainSchema(profileOutput).properties)
    .filter(([, { description }]) => description)
    .map(([name, field]) => {
      const shape = field.anyOf?.[0] ?? field;
      const parts = shape.enum ?? Object.keys(shape.properties ?? {});
      return [code(name), `${parts.length ? `${parts.map(code).join(', ')}. ` : ''}${field.description}`];
    });
  return table(['Field', 'Meaning'], rows);
}

const TABLES = {
  estimators: () =>
    table(
      ['Estimator', 'What it does'],
      ESTIMATORS.map((each) => [code(each.name), each.summary]),
    ),
  estimator_sections: () => paragraphs(ESTIMATORS.map(estimatorSection)),
  support_matrix: supportMatrix,
  checks: () =>
    table(
      ['Check', 'Asks', 'Needs'],
      CHECKS.map(({ name, question, needs }) => [code(name), question, needs]),
    ),
  check_sections: () => paragraphs(CHECKS.map(checkSection)),
  plots: () =>
    table(
      ['Kind', 'Shows'],
      [...PLOT_KINDS, ...PLANNING_PLOTS].map(({ name, shows }) => [code(name), shows]),
    ),
  tool_sections: () => paragraphs(TOOLS.map(toolSection)),
  power_sections: () => paragraphs(POWER_DESIGNS.map(powerDesignSection)),
  sampling_sections: () => paragraphs(SAMPLING_DESIGNS.map(samplingDesignSection)),
  profile_fields: profileFields,
  alerts: () =>
    table(
      ['Code', 'Severity', 'Raised when'],
      ALERT_RULES.map((rule) => [code(rule.code), rule.severity, rule.when]),
    ),
  examples: () =>
    table(
      ['Data', 'Simulated story', 'True effect', 'Estimator', 'Roles'],
      FITTED_EXAMPLES.map(({ name, story, design, roles, options, estimator, truth }) => [
        code(EXAMPLE_PREFIX + name),
        story,
        Number((truth ?? trueAtt(design)).toFixed(3)),
        code(estimator),
        [
          ...Object.entries(roles).map(([role, column]) => `${role} ${code(column)}`),
          ...(options ? [`options ${code(JSON.stringify(options))}`] : []),
        ].join(', '),
      ]),
    ),
  raw_examples: () =>
    table(
      ['Data', 'Simulated story'],
      RAW_EXAMPLES.map(({ name, story }) => [code(EXAMPLE_PREFIX + name), story]),
    ),
  limits: () =>
    table(
      ['At most', 'Of'],
      Object.values(LIMITS).map(({ most, of }) => [
        most % 2 ** 20 ? formatCount(most) : `${formatCount(most / 2 ** 20)} Mi`,
        of,
      ]),
    ),
  citations: () =>
    Object.values(CITATIONS)
      .map((citation) => `- ${citation}`)
      .join('\n'),
};

export function withCurrentTables(markdown) {
  return markdown.replace(
    /^(<!-- table: (\w+) -->\n)[^]*?^(<!-- end -->)/gm,
    (_, open, name, close) => `${open}${TABLES[name]()}\n${close}`,
  );
}
