/** Runs one statement on the source in DID_MCP_SOURCES, as a worker or a process that a test can end. */
import { SourceSession } from '../../dist/data/warehouse/sessions.js';
import { parseSources } from '../../dist/data/warehouse/sources.js';

const session = new SourceSession(parseSources([process.env.DID_MCP_SOURCES])[0]);
try {
  session.rows(process.argv.at(-1));
} catch (error) {
  process.stdout.write(error.message);
}
session.close();
