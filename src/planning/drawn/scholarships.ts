/** The bundled cross-section in which a score decides the treatment. */
import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const N_STUDENTS = 1200;
const CUTOFF = 60;
const EFFECT = 5;

function rows(): (string | number)[][] {
  const random = createRandom('scholarships');
  const students = Array.from({ length: N_STUDENTS }, (_, index) => {
    const ability = random.normal();
    const score = Number((58 + 9 * ability + 7 * random.normal()).toFixed(2));
    const schoolGrade = 70 + 6 * ability + 4 * random.normal();
    const credits = 40 + 4 * ability + EFFECT * Number(score >= CUTOFF) + 3 * random.normal();
    return [index + 1, score, schoolGrade.toFixed(1), credits.toFixed(1)];
  });
  return [['student', 'exam_score', 'school_grade', 'credits'], ...students];
}

export const SCHOLARSHIPS: DrawnExample = {
  name: 'scholarships',
  story: `Students who score ${CUTOFF} or more in an entrance exam get a scholarship, which adds ${EFFECT} credits to their first year. Abler students score higher and earn more credits anyway, so only those near the cutoff are comparable.`,
  rows,
  roles: { outcome: 'credits', running: 'exam_score', unit: 'student', covariates: ['school_grade'] },
  estimator: 'regression_discontinuity',
  truth: EFFECT,
  options: { cutoff: CUTOFF },
};
