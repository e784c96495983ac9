/** The settings that a ClickHouse query runs under. Only those that the server knows are sent, and only if the user may. */
import { sourceFault } from '../faults.js';
import type { Source } from '../sources.js';
import { serverSeconds } from './driver.js';

export type Settings = Record<string, string>;

const GIB = 2 ** 30;

/** With any other value, part of the rows could pass for all of them, or be misread. */
const REQUIRED: Settings = {
  skip_unavailable_shards: '0',
  distributed_group_by_no_merge: '0',
  read_overflow_mode: 'throw',
  read_overflow_mode_leaf: 'throw',
  group_by_overflow_mode: 'throw',
  sort_overflow_mode: 'throw',
  result_overflow_mode: 'throw',
  timeout_overflow_mode: 'throw',
  timeout_overflow_mode_leaf: 'throw',
  set_overflow_mode: 'throw',
  join_overflow_mode: 'throw',
  transfer_overflow_mode: 'throw',
  distinct_overflow_mode: 'throw',
  limit: '0',
  offset: '0',
  extremes: '0',
  use_query_cache: '0',
  output_format_tsv_crlf_end_of_line: '0',
  format_tsv_null_representation: '\\N',
  date_time_output_format: 'simple',
};

/** These give way to what the user's profile sets. */
const PREFERRED: Settings = {
  cancel_http_readonly_queries_on_client_close: '1',
  // Release 18.16 takes a shard for lost if it does not answer in 50 ms.
  connect_timeout_with_failover_ms: '3000',
  // A query that groups by unit spills to disk, and merges the shards' groups a part at a time.
  max_bytes_before_external_group_by: String(GIB / 2),
  group_by_two_level_threshold: '1000',
  distributed_aggregation_memory_efficient: '1',
  // A sum for each pair of periods makes a long query.
  max_query_size: String(2 ** 24),
  max_ast_elements: '5000000',
  max_expanded_ast_elements: '50000000',
};

const NAMES = ['readonly', 'max_execution_time', ...Object.keys(REQUIRED), ...Object.keys(PREFERRED)];

export const PROFILE_QUERY = `SELECT name, value, changed FROM system.settings WHERE name IN ('${NAMES.join("', '")}')`;

/** `profile` is the answer to `PROFILE_QUERY`. */
export function settingsFor(source: Source, profile: readonly unknown[][], maxSeconds: number): Settings {
  const current = new Map(profile.map(([name, value]) => [String(name), String(value)]));
  const atDefault = new Set(profile.filter(([, , changed]) => !changed).map(([name]) => name));
  const corrections = Object.entries(REQUIRED).filter(([name, value]) => (current.get(name) ?? value) !== value);
  const readonly = current.get('readonly');
  if (readonly === '1') {
    if (corrections.length === 0) return {};
    const [name, value] = corrections[0];
    const cause = `its user's profile fixes ${name}, which must be ${value} for every row to be read; change that, or set readonly to 2`;
    throw sourceFault(source, 'unusable', cause);
  }
  const ownLimit = Number(current.get('max_execution_time')) || Infinity;
  return {
    ...Object.fromEntries(Object.entries(PREFERRED).filter(([name]) => atDefault.has(name))),
    ...Object.fromEntries(corrections),
    max_execution_time: String(Math.min(ownLimit, serverSeconds(maxSeconds))),
    // A user who is read-only already may not set this.
    ...(readonly === '0' && { readonly: '1' }),
  };
}

/** Merging a part at a time reports a lost shard only when the others have finished, so it is kept for queries with groups. */
export function suitedTo(sql: string, settings: Settings = {}): Settings {
  if (/\bGROUP\s+BY\b/i.test(sql)) return settings;
  return Object.fromEntries(
    Object.entries(settings).filter(([name]) => name !== 'distributed_aggregation_memory_efficient'),
  );
}
