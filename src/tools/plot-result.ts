import { z } from 'zod';
import { warn } from '../common/notice.js';
import { specOf } from '../report/plots/chart.js';
import { renderSvg } from '../report/plots/svg.js';
import { chooseKind, kindsFor, PLOT_KINDS } from '../report/plots/table.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';
import { renderPng, UNDRAWABLE } from './support/png.js';
import { lines, renderFields, renderNotices } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const LETTERS_MISSING = warn(
  'letters_missing',
  'The bundled font lacks some letters of the labels, so the PNG shows boxes for them. Format svg keeps them.',
);

const output = z.object({
  result_id: z.string(),
  kind: z.string(),
  format: z.string(),
  title: z.string(),
  note: z.string(),
  rows: z.array(out.openObject),
  spec: out.openObject.optional(),
  other_kinds: z.array(z.string()),
  warnings: out.notices,
  omitted: out.omitted,
});

function text({
  result_id,
  kind,
  title,
  note,
  rows,
  spec,
  other_kinds,
  warnings,
  omitted,
}: z.output<typeof output>): string {
  return lines(
    `${kind} plot of ${result_id}: ${title}. ${note}`,
    spec ? `Vega-Lite: ${JSON.stringify(spec)}` : rows.map((row) => `- ${renderFields(row)}`),
    !spec && omitted && `${omitted[0].n_rows} more rows are drawn but not listed; format vega_lite has them all.`,
    `Other kinds: ${other_kinds.join(', ') || 'none'}.`,
    warnings.length > 0 && renderNotices('Warnings', warnings),
  );
}

export const plotResult = defineTool({
  name: 'plot_result',
  title: 'Plot a result',
  description: 'Draws a result, its data or a check of it. Returns an image and the plotted numbers.',
  input: z.strictObject({
    result_id: arg.resultId,
    kind: z
      .enum(PLOT_KINDS.map(({ name }) => name))
      .optional()
      .describe('By default the first that applies.'),
    format: z.enum(['png', 'svg', 'vega_lite']).default('png').describe('Few clients show a model an svg.'),
  }),
  output,

  async run({ result_id, kind: name, format }, workspace, { progress, attach }) {
    const study = await workspace.study(workspace.result(result_id), progress);
    const kind = chooseKind(study, name);
    const chart = await kind.draw(study, study.result.request.roles.outcome);
    const spec = specOf(chart);
    const svg = format === 'vega_lite' ? '' : await renderSvg(spec);
    if (format === 'png') attach({ mimeType: 'image/png', bytes: await renderPng(svg) });
    else if (format === 'svg') attach({ mimeType: 'image/svg+xml', bytes: Buffer.from(svg) });
    else attach({ mimeType: 'application/json', bytes: Buffer.from(JSON.stringify(spec)) });

    const summary = sized(
      'summary',
      (shorten) => ({
        result_id,
        kind: kind.name,
        format,
        title: chart.title,
        note: chart.note,
        rows: shorten.rows('rows', chart.rows, ({ event_time }) => Math.abs(Number(event_time ?? 0))),
        other_kinds: kindsFor(study).flatMap((other) => (other === kind ? [] : [other.name])),
        warnings: format === 'png' && UNDRAWABLE.test(svg) ? [LETTERS_MISSING] : [],
        omitted: shorten.omitted,
      }),
      text,
    );
    return format === 'vega_lite' ? { ...summary, spec } : summary;
  },
  text,
});
