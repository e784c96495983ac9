import { ESTIMATORS } from '../../src/estimators/table.js';
import { isPanelRequest } from '../../src/panel/request.js';

/** Those that can be given a panel with starts. Any other has its properties and refusals tested in its own file. */
export const PANEL_ESTIMATORS = ESTIMATORS.filter(
  ({ sample }) => isPanelRequest(sample) || sample.roles.includes('first_treat'),
);

export const PANEL_ESTIMATOR_NAMES = PANEL_ESTIMATORS.map(({ name }) => name);
