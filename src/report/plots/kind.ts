import type { Chart } from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import type { Check } from '../../diagnostics/check.js';
import type { Study } from '../study.js';

export interface PlotKind {
  name: string;
  /** For the guide. */
  shows: string;
  /** The check that it draws, where that may be one which needs fetched rows. */
  check?: Check;
  /** Why this result has no such plot. */
  obstacle(study: Study): string | undefined;
  draw(study: Study, words: ChartWords): Chart | Promise<Chart>;
}
