import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { unitTableSuite } from '../support/unit-table-suite.js';

describe.each(SERVER_DATABASES)('the unit table on %s', (_, open) => unitTableSuite(open));
