import { describe } from 'vitest';
import { openDuckDb } from '../support/databases.js';
import { regressionSuite } from '../support/remote-regressions.js';

describe('the regressions on DuckDB', () => regressionSuite(openDuckDb));
