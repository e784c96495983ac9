/** Starts the servers that the tests in this folder share, unless the environment already names some. */
import { startClickHouse, startPostgres } from '../support/database-servers.mjs';

export default async function setup() {
  if (process.env.TEST_POSTGRES && process.env.TEST_CLICKHOUSE) return undefined;
  const [postgres, clickHouse] = await Promise.all([startPostgres(), startClickHouse()]);
  process.env.TEST_POSTGRES = postgres.url;
  process.env.TEST_CLICKHOUSE = clickHouse.shards.map((shard) => shard.url).join(',');
  return async () => {
    await Promise.all([postgres.stop(), clickHouse.stop()]);
  };
}
