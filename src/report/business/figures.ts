import { type Chart, specOf } from '../../charts/chart.js';
import { renderSvg } from '../../charts/svg.js';
import { ToolError } from '../../common/errors.js';
import { keepsOwnInterval, type Verdict } from '../../diagnostics/verdict.js';
import { presentationOf } from '../../estimators/result-facts.js';
import { cohorts, eventStudy, eventStudyWithoutIntervals } from '../plots/effects.js';
import { kindOfOwnPlot } from '../plots/own.js';
import { PROBE_PLOTS } from '../plots/probes.js';
import { trends } from '../plots/raw-data.js';
import { chartWords } from '../plots/words.js';
import type { Study } from '../study.js';
import type { Block } from './document.js';
import type { Labels } from './wording.js';

/** A page's charts, by the section that they go in. `checks` has one for each reason of the verdict that can be drawn. */
export type Figures<Figure = Block> = Partial<Record<'data' | 'effect' | 'checks', (Figure | Block)[]>>;

/** With more, each is too small a group for a reader to make anything of. */
const MAX_COHORTS = 12;

export async function printedFigure(chart: Chart): Promise<Block> {
  return { kind: 'figure', text: `${chart.title}. ${chart.note}`, svg: await renderSvg(specOf(chart)) };
}

export async function drawFigures<Figure>(
  study: Study,
  labels: Labels,
  verdict: Verdict,
  render: (chart: Chart) => Promise<Figure>,
): Promise<Figures<Figure>> {
  const { result } = study;
  const words = chartWords(result, labels);
  // These charts show the fit's own effects and intervals, so they are left out where the verdict disowns those.
  const showsEffects =
    verdict.level !== 'not_credible' && !verdict.reasons.some(({ assumption }) => assumption === 'equal_effects');
  const hasSoundIntervals = keepsOwnInterval(verdict, result);
  const nCohorts = result.tables.by_cohort?.length ?? 0;
  const reasons = verdict.reasons.filter(({ assumption }) => assumption !== 'enough_clusters');
  const own = presentationOf(result).plots ?? [];
  const hasOwnTrends = own.some(({ section, isMain }) => section === 'data' && isMain);
  const wanted = [
    ['data', trends, !hasOwnTrends],
    ...own.map((plot) => [plot.section, kindOfOwnPlot(plot), true] as const),
    ['effect', hasSoundIntervals ? eventStudy : eventStudyWithoutIntervals, showsEffects],
    ['effect', cohorts, showsEffects && hasSoundIntervals && nCohorts > 1 && nCohorts <= MAX_COHORTS],
    ...reasons
      .flatMap(({ check }) => PROBE_PLOTS.filter(({ name }) => name === check))
      .map((kind) => ['checks', kind, true] as const),
  ] as const;
  const figures: Figures<Figure> = {};
  for (const [section, kind, isWanted] of wanted) {
    if (!isWanted || kind.obstacle(study) !== undefined) continue;
    const blocks = (figures[section] ??= []);
    try {
      blocks.push(await render(await kind.draw(study, words)));
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      blocks.push({ kind: 'paragraph', text: `A chart is left out: ${error.reason}.` });
    }
  }
  return figures;
}
