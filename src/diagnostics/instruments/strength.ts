/** Do the instruments move the treatment enough? A pass says nothing of exclusion, so this is no main probe. */
import { z } from 'zod';
import { formatNumber } from '../../common/text.js';
import { areWeak, WEAK_BELOW } from '../../estimators/instrumental-variable/details.js';
import { WEAK_READER } from '../../estimators/instrumental-variable/notices.js';
import { defineCheck } from '../check.js';
import { instrumentsOf, WITH_INSTRUMENTS } from './sample.js';

export const instrumentStrength = defineCheck({
  name: 'instrument_strength',
  code: 'weak_instruments',
  takes: WITH_INSTRUMENTS,
  probe: { isMain: false },
  title: 'Strength of the outside influences',
  step: 'assumptions',
  assumption: 'relevance',
  question: 'Do the instruments move the treatment enough for the estimate to be trusted?',
  needs: 'An `instrumental_variable` fit whose first stage has a standard error.',
  verdicts: `\`warn\` if the effective F is under ${WEAK_BELOW}; else \`pass\`.`,
  returns: '`effective_f` and `first_stage_f`, as in the fit.',
  concerns: {},
  options: z.strictObject({}),
  isCheap: true,
  citations: ['montielOlea2013'],
  obstacle: (result) =>
    instrumentsOf(result).effective_f === null
      ? 'The first stage fits the treatment exactly, so it has no error to measure.'
      : undefined,
  suggest: () => undefined,

  run({ result }) {
    const found = instrumentsOf(result);
    const details = { effective_f: found.effective_f, first_stage_f: found.first_stage_f };
    const fact = `The effective first-stage F is ${formatNumber(found.effective_f, 3)}`;
    if (areWeak(found)) {
      const summary = `${fact}, under ${WEAK_BELOW}, so only the Anderson-Rubin set can be trusted.`;
      return { status: 'warn', summary, reader: WEAK_READER, details };
    }
    const summary = `${fact}, not under ${WEAK_BELOW}. That does not show that the instruments are valid.`;
    return { status: 'pass', summary, reader: 'The outside influences clearly move the treatment.', details };
  },
});
