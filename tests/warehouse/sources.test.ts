import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { sourcesSuite } from '../support/sources-suite.js';

describe.each(SERVER_DATABASES)('a source on %s', (_, open) => sourcesSuite(open));
