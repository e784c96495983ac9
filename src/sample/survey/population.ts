import { gatherNumbers } from '../../numerics/vectors.js';
import { type Sample, sourceRowsOf } from '../sample.js';

/** A survey's weights count the people that each row stands for, whereas a sample's own have lost their scale. */
export function populationWeights(sample: Sample): Float64Array {
  return sample.survey ? gatherNumbers(sample.survey.weights, sourceRowsOf(sample)) : sample.weights;
}
