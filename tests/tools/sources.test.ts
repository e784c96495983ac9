import { describe } from 'vitest';
import { openDuckDb } from '../support/databases.js';
import { sourcesSuite } from '../support/sources-suite.js';

describe('a source on DuckDB', () => sourcesSuite(openDuckDb));
