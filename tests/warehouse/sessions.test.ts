import { describe, expect, it } from 'vitest';
import { openPostgres, SERVER_DATABASES } from '../support/databases.js';
import { faultOf, sessionOn, sessionSuite } from '../support/sessions.js';

describe.each(SERVER_DATABASES)('%s', (_, open) => sessionSuite(open));

it("shows PostgreSQL's statements one snapshot, also after a refused one", async () => {
  const database = await openPostgres();
  await database.create('t', { k: 'integer' }, [{ k: 1 }]);
  const session = sessionOn(database.url);
  expect(session.freshRows('SELECT count(*) FROM t')).toEqual([[1]]);
  await database.insert('t', [{ k: 2 }]);
  faultOf(() => session.rows('SET TRANSACTION READ WRITE'));
  expect(session.freshRows('SELECT count(*) FROM t')).toEqual([[1]]);
  session.close();
  await database.close();
});
