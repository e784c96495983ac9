import { describe } from 'vitest';
import { openDuckDb } from '../support/databases.js';
import { unitTableSuite } from '../support/unit-table-suite.js';

describe('the unit table on DuckDB', () => unitTableSuite(openDuckDb));
