/** A report as data for the page that a client shows in the conversation. All its text is plain, and the page keeps it so. */
import { type InteractiveChart, interactiveChart } from '../../charts/interactive.js';
import type { Effect } from '../../inference/effects.js';
import type { Study } from '../study.js';
import { signedPercent } from './amounts.js';
import { intervalName, type Judged } from './answer.js';
import type { Block } from './document.js';
import { drawFigures } from './figures.js';
import { background, findings, opening, type ReportContent } from './layouts.js';
import { describePiece, describePieces } from './ranges.js';
import type { Labels } from './wording.js';

interface KeyNumber {
  label: string;
  value: string;
  interval: string;
}

export interface ReportView {
  blocks: (Block | InteractiveChart | { kind: 'key_numbers'; numbers: KeyNumber[] })[];
  /** Folded away until the reader asks for it. */
  background: Block[];
}

/** A large number reads as an endorsement, so only a supported result has them. The others' are in the verdict's sentences. */
function keyNumbers({ result, verdict, impact, wording: { amounts } }: Judged): KeyNumber[] {
  const { estimate, ci_lower: lower, ci_upper: upper } = verdict.effect;
  if (verdict.level !== 'supported' || estimate === null) return [];
  const name = intervalName(result);
  const bounded = (
    label: string,
    span: Pick<Effect, 'estimate' | 'ci_lower' | 'ci_upper'> | null | undefined,
    format: (value: number) => string,
  ): KeyNumber[] => {
    if (!span || span.estimate === null || span.ci_lower === null || span.ci_upper === null) return [];
    return [
      {
        label,
        value: format(span.estimate),
        interval: `${name}: ${format(span.ci_lower)} to ${format(span.ci_upper)}`,
      },
    ];
  };
  const range = verdict.pieces ? describePieces(verdict.pieces, amounts) : describePiece({ lower, upper }, amounts);
  const hasInterval = verdict.pieces !== undefined || lower !== null || upper !== null;
  return [
    {
      label: result.target.isPerUnit ? 'Effect of one more unit' : 'Effect',
      value: amounts.signed(estimate),
      interval: hasInterval ? `${name}: ${range}` : 'No interval',
    },
    ...(amounts.isLog ? [] : bounded('Against the baseline', impact?.relative, signedPercent)),
    ...bounded('In total', impact?.total, (value) => amounts.signedQuantity(value)),
  ];
}

export async function reportView(study: Study, labels: Labels, content: ReportContent): Promise<ReportView> {
  const figures = await drawFigures(study, labels, content.verdict, interactiveChart);
  const [title, verdict, ...limits] = opening(content);
  const numbers = keyNumbers(content);
  const impact = numbers.length ? [{ kind: 'key_numbers', numbers } as const] : [];
  return {
    blocks: [title, verdict, ...impact, ...limits, ...findings(content, figures)],
    background: background(content),
  };
}
