/** The curve of `approximate_posterior`, from its latest run. */
import { BLUE, type Chart, DASHED, numberAxis, rule, SKY } from '../../charts/chart.js';
import { confidenceLevel } from '../../charts/intervals.js';
import { approximatePosterior, describeChance } from '../../diagnostics/posterior.js';
import { latestDetails, obstacleTo } from './checks.js';
import type { PlotKind } from './kind.js';

/** The curve has this many points from its centre to each end of the HDI, and as many again beyond. */
const STEPS_TO_END = 40;

/** The density of t, or of the normal, as a share of its peak. */
function heightAt(t: number, df: number | null): number {
  return df === null ? Math.exp(-(t ** 2) / 2) : (1 + t ** 2 / df) ** (-(df + 1) / 2);
}

export const posterior: PlotKind = {
  name: 'posterior',
  shows: 'The curve of `approximate_posterior`, with its HDI and any `rope`.',
  obstacle: (study) =>
    study.checks.of(approximatePosterior.name).length
      ? obstacleTo(approximatePosterior)(study)
      : `${approximatePosterior.name} has not been run`,
  async draw(study, words): Promise<Chart> {
    const { mean, hdi_upper, scale, df, rope, prob_positive } = await latestDetails(study, approximatePosterior);
    const rows = Array.from({ length: 4 * STEPS_TO_END + 1 }, (_, index) => {
      const step = index - 2 * STEPS_TO_END;
      const offset = (step / STEPS_TO_END) * (hdi_upper - mean);
      return { effect: mean + offset, height: heightAt(offset / scale, df), in_hdi: Math.abs(step) <= STEPS_TO_END };
    });
    const encoding = {
      x: numberAxis('effect', words.effectTitle),
      y: { field: 'height', type: 'quantitative', axis: null },
    };
    const ropeEnds = rope === undefined ? [] : [-rope, rope];
    const ropeNote = ropeEnds.length ? ' Between the dashed lines it counts as none.' : '';
    return {
      title: 'How probable each size of effect is',
      note: `The shaded part holds ${confidenceLevel(study.result)} of the probability. The chance that the effect is above zero is ${describeChance(prob_positive)}.${ropeNote} This is an approximation, which takes the study's assumptions as certain.`,
      rows,
      view: {
        data: { values: rows.map((row) => ({ ...row, effect: words.drawn(row.effect) })) },
        layer: [
          { transform: [{ filter: 'datum.in_hdi' }], mark: { type: 'area', color: SKY, opacity: 0.4 }, encoding },
          { mark: { type: 'line', color: BLUE }, encoding },
          rule('x', 0),
          ...ropeEnds.map((end) => rule('x', words.drawn(end), DASHED)),
        ],
      },
    };
  },
};
