import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { remotePanelSuite } from '../support/remote-panel-suite.js';

describe.each(SERVER_DATABASES)('%s', (_, open) => remotePanelSuite(open));
