// A simulated staggered panel on ClickHouse shards, made there by SQL: id, t, g (first treated period, 0 for never), y.
import { CLUSTER, runOnClickHouse } from '../tests/support/database-servers.mjs';

export const N_PERIODS = 20;
const STARTS = [0, 0, 5, 8, 11, 14, 17];
const ROWS_PER_INSERT = 20_000_000;

/** The effect is the same in every cohort and period, so that it is the truth for `twfe` too. */
export const TRUE_EFFECT = 1;

/** It has mean 0 and variance 1, and is the same on every run. */
const noise = (key, seed) => `(intHash64(${key} * 4 + ${seed}) / ${2 ** 64} - 0.5) * ${Math.sqrt(12)}`;

/** Unless `isByUnit`, every unit has rows on every shard, which is the harder case. */
export async function fillPanel({ url, shards }, nUnits, isByUnit) {
  const nRows = nUnits * N_PERIODS;
  const id = `intDiv(number, ${N_PERIODS})`;
  const fillShard = async (shard, index) => {
    const run = (sql) => runOnClickHouse(shard.url, sql);
    await run('CREATE TABLE part (id UInt32, t UInt8, g UInt8, y Float64) ENGINE = MergeTree ORDER BY (id, t)');
    for (let first = 0; first < nRows; first += ROWS_PER_INSERT)
      await run(`INSERT INTO part
        SELECT toUInt32(${id}) AS id, toUInt8(number % ${N_PERIODS} + 1) AS t, [${STARTS}][id % ${STARTS.length} + 1] AS g,
          1000 + g / 10 + ${noise(id, 1)} + t / 10 + ${TRUE_EFFECT} * (g > 0 AND t >= g) + ${noise('number', 2)} AS y
        FROM numbers(${first}, ${Math.min(ROWS_PER_INSERT, nRows - first)})
        WHERE ${isByUnit ? id : `(${id} + number)`} % ${shards.length} = ${index}`);
    // A merge in the background would take a core from the fits.
    await run('SYSTEM STOP MERGES');
  };
  await Promise.all(shards.map(fillShard));
  await runOnClickHouse(url, `CREATE TABLE panel AS part ENGINE = Distributed(${CLUSTER}, default, part)`);
}

/** How many times the shard has read through its rows, by its own count of the granules that queries chose. */
export async function passesSoFar({ url }) {
  const [[nMarks]] = await runOnClickHouse(url, "SELECT sum(marks) FROM system.parts WHERE table = 'part' AND active");
  const [[nRead]] = await runOnClickHouse(url, "SELECT sum(value) FROM system.events WHERE event = 'SelectedMarks'");
  return Number(nRead) / Number(nMarks);
}
