import type { InstrumentDetails } from '../../estimators/instrumental-variable/details.js';
import { INSTRUMENTED, type InstrumentedFacts } from '../../estimators/instrumental-variable/sample.js';
import type { Result } from '../../estimators/run.js';
import type { Sample } from '../../sample/sample.js';
import type { CheckSample } from '../samples.js';

export const WITH_INSTRUMENTS: CheckSample<Sample, InstrumentedFacts> = {
  description: 'a treatment with instruments',
  isOfKind: (result): result is Result<InstrumentedFacts> => result.design.kind === INSTRUMENTED.name,
  hasShape: (sample): sample is Sample => sample.kind.name === INSTRUMENTED.name,
};

export function instrumentsOf({ details }: Result<InstrumentedFacts>): InstrumentDetails {
  return details as InstrumentDetails;
}
