import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { staggeredSuite } from '../support/remote-staggered.js';

describe.each(SERVER_DATABASES)('staggered estimators on %s', (_, open) => staggeredSuite(open));
