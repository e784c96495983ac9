import { ESTIMATORS } from '../../src/estimators/table.js';
import { isPanelRequest } from '../../src/panel/request.js';

/** Any other estimator has its properties and refusals tested in its own file. */
export const PANEL_ESTIMATORS = ESTIMATORS.filter(({ sample }) => isPanelRequest(sample));

export const PANEL_ESTIMATOR_NAMES = PANEL_ESTIMATORS.map(({ name }) => name);
