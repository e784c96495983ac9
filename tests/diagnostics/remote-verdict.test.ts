import { describe } from 'vitest';
import { openDuckDb } from '../support/databases.js';
import { remoteVerdicts } from '../support/remote-verdicts.js';

describe('the verdict on a table in DuckDB', () => remoteVerdicts(openDuckDb));
