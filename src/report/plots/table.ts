/** The table of plots. */
import { ToolError } from '../../common/errors.js';
import { refuseRemote } from '../../data/warehouse/refusal.js';
import { needsFetchedRows } from '../../diagnostics/check.js';
import type { Study } from '../study.js';
import { bacon, comparison, sensitivity } from './checks.js';
import { cohorts, eventStudy, heatmap } from './effects.js';
import type { PlotKind } from './kind.js';
import { kindOfOwnPlot, ownPlots } from './own.js';
import { posterior } from './posterior.js';
import { PROBE_PLOTS } from './probes.js';
import { rollout, trends } from './raw-data.js';
import { subgroups } from './subgroups.js';

/** The default is the first that a result has. */
function plotKinds(): PlotKind[] {
  const own = ownPlots();
  return [
    ...own.filter(({ isMain }) => isMain).map(kindOfOwnPlot),
    eventStudy,
    trends,
    rollout,
    cohorts,
    heatmap,
    ...own.filter(({ isMain }) => !isMain).map(kindOfOwnPlot),
    sensitivity,
    bacon,
    comparison,
    subgroups,
    posterior,
    ...PROBE_PLOTS,
  ];
}

/** For the tool's schema and the guide. */
export const PLOT_KINDS: readonly PlotKind[] = plotKinds();

/** The kind with that name, or else the default, and the others that the result has. */
export function chooseKind(study: Study, name: string | undefined): { kind: PlotKind; others: PlotKind[] } {
  const { result } = study;
  const { remote } = study.evidence();
  const kinds = plotKinds().filter(({ check }) => !check || !needsFetchedRows(check, result));
  const isNamed = (kind: PlotKind): boolean => kind.name === name;
  if (remote && PLOT_KINDS.some(isNamed) && !kinds.some(isNamed))
    throw refuseRemote(remote, `the plot ${name}`, result.request.roles);
  const obstacles = new Map(kinds.map((kind) => [kind, kind.obstacle(study)]));
  const possible = kinds.filter((kind) => obstacles.get(kind) === undefined);
  const kind = name === undefined ? (possible.at(0) ?? trends) : kinds.find(isNamed);
  if (kind && possible.includes(kind)) return { kind, others: possible.filter((other) => other !== kind) };

  const obstacle = kind ? obstacles.get(kind) : 'it is a fit, and that plot belongs to another tool';
  const cause = `this result has no ${kind?.name ?? name} plot: ${obstacle}`;
  throw new ToolError('invalid_argument', cause, remedyAmong(possible, study));
}

function remedyAmong(possible: readonly PlotKind[], { data }: Study): string {
  if (possible.length) return `Choose among ${possible.map(({ name }) => name).join(', ')}.`;
  return data === undefined
    ? 'Load the same data again.'
    : 'It has no other plot either; business_report tells it in words.';
}
