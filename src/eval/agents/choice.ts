/** How the careful agent chooses: the kinds of design that the profile shows, held against the guide's support matrix. */
import type { ToolOutput } from '../../tools/table.js';
import type { Columns } from '../scenarios/scenario.js';

type Profile = ToolOutput<'profile_panel'>;

/** With more, a clustered or corrected standard error has something to go on. */
const FEW_TREATED = 2;

/** In the matrix's own words. */
export function kindsOf(profile: Profile | undefined, columns: Columns): string[] {
  const nTreated = Object.values(profile?.cohort_sizes ?? {}).reduce((total, size) => total + size, 0);
  const kinds = {
    '2x2': profile === undefined || profile.n_periods === 2,
    'one cohort': profile?.n_cohorts === 1 && profile.n_periods > 2,
    staggered: profile?.is_staggered,
    'no never-treated': profile?.has_never_treated === false,
    reversible: profile?.treatment_type === 'binary_non_absorbing',
    dose: profile?.treatment_type === 'continuous' || columns.dose !== undefined,
    triple: columns.partition !== undefined,
    'few treated': nTreated > 0 && nTreated <= FEW_TREATED,
    counts: profile?.outcome_shape?.is_count_like,
    'cross-sections': columns.unit === undefined,
  };
  return Object.entries(kinds).flatMap(([kind, holds]) => (holds ? [kind] : []));
}

/** The estimators that take every kind, those with the fewest caveats first. */
export function rankBySupport(guide: string, kinds: readonly string[]): string[] {
  const rows = guide.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
  const header = rows.find((cells) => cells[1] === 'Estimator') ?? [];
  const costOf = (cells: readonly string[]): number =>
    kinds
      .map((kind) => cells[header.indexOf(kind)])
      .reduce((cost, cell) => cost + (cell === 'yes' ? 0 : cell === 'no' ? Infinity : 1), 0);
  return rows
    .filter((cells) => cells.length === header.length && cells[1].startsWith('`') && costOf(cells) < Infinity)
    .sort((a, b) => costOf(a) - costOf(b))
    .map((cells) => cells[1].replaceAll('`', ''));
}
