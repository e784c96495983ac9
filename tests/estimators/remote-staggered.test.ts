import { describe } from 'vitest';
import { openDuckDb } from '../support/databases.js';
import { staggeredSuite } from '../support/remote-staggered.js';

describe('staggered estimators on DuckDB', () => staggeredSuite(openDuckDb));
