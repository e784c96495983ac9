import { describe } from 'vitest';
import { SERVER_DATABASES } from '../support/databases.js';
import { remoteVerdicts } from '../support/remote-verdicts.js';

describe.each(SERVER_DATABASES)('the verdict on a table in %s', (_, open) => remoteVerdicts(open));
