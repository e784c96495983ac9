import { availableParallelism } from 'node:os';
import type { EngineSettings } from '../../tools/engine.js';

const MIB = 2 ** 20;

export interface OAuthSettings {
  issuer: string;
  /** By default the server's own public URLs. */
  audience?: string;
  /** The URL or file of the issuer's keys; by default the one in its metadata. */
  jwks?: string;
  /** A scope that every token must have. */
  scope?: string;
}

export interface HttpSettings extends Partial<EngineSettings> {
  host: string;
  port: number;
  tokens: readonly string[];
  oauth?: OAuthSettings;
  /** Serve beyond loopback with neither tokens nor OAuth. */
  allowUnauthenticated: boolean;
  /** Where clients reach the server, without `/mcp`. */
  publicUrl?: string;
  allowedHosts: readonly string[];
  allowedOrigins: readonly string[];
  maxBodyBytes: number;
  maxUploadBytes: number;
  /** For each caller. */
  requestsPerMinute: number;
  keepAliveSeconds: number;
  drainSeconds: number;
  /** Gets each line of the log. */
  log: (line: string) => void;
}

/** More than the cores, so that a quick call shares one with a long fit and does not wait for it. */
export const DEFAULT_WORKERS = Math.max(4, availableParallelism());

export const DEFAULT_HTTP: HttpSettings = {
  host: '127.0.0.1',
  port: 3000,
  tokens: [],
  allowUnauthenticated: false,
  allowedHosts: [],
  allowedOrigins: [],
  dataDirs: [],
  maxBodyBytes: 4 * MIB,
  maxUploadBytes: 256 * MIB,
  requestsPerMinute: 1200,
  keepAliveSeconds: 15,
  drainSeconds: 30,
  workers: DEFAULT_WORKERS,
  maxCallSeconds: 300,
  maxCallsPerCaller: 16,
  maxCalls: 512,
  log: (line) => process.stderr.write(line),
};
