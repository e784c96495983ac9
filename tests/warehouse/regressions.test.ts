import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { regressionSuite } from '../support/remote-regressions.js';

describe.each(SERVER_DATABASES)('the regressions on %s', (_, open) => regressionSuite(open));
