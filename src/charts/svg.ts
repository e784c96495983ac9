import type { View } from 'vega';
import type { TopLevelSpec } from 'vega-lite';
import { FONT, type Spec } from './chart.js';

interface TextMetrics {
  width: (item: { fontSize?: number }, text: unknown) => number;
}

/** Without a canvas Vega takes every letter to be 0.8 em wide, which leaves wide blank margins. */
const textWidth: TextMetrics['width'] = ({ fontSize = 11 }, text) => {
  const letters = String(text);
  const nWide = letters.match(/[^\x20-\x7e]|[A-Z%&@mw]/g)?.length ?? 0;
  return fontSize * (0.62 * letters.length + 0.38 * nWide);
};

/** The libraries take longer to load than most fits take to run, so they wait until a chart is wanted. */
export async function withView<Read>(spec: Spec, read: (view: View) => Promise<Read>): Promise<Read> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  (vega as unknown as { textMetrics: TextMetrics }).textMetrics.width = textWidth;
  // By default both would log to the console, and stdout belongs to the protocol.
  const logger = vega.logger(vega.None);
  // A viewer may lack the font that the PNG is drawn with.
  const config = { ...(spec.config as Spec), font: `${FONT}, Verdana, sans-serif` };
  const compiled = compile(structuredClone({ ...spec, config }) as TopLevelSpec, { logger });
  const view = new vega.View(vega.parse(compiled.spec), { renderer: 'none', logger });
  try {
    vega.resetSVGDefIds();
    return await read(view);
  } finally {
    view.finalize();
  }
}

export function renderSvg(spec: Spec): Promise<string> {
  return withView(spec, (view) => view.toSVG());
}
