import { openDuckDb } from '../support/databases.js';
import { remotePanelSuite } from '../support/remote-panel-suite.js';

remotePanelSuite(openDuckDb);
