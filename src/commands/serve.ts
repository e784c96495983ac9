import { serveHttp } from '../server/http/serve.js';
import type { OAuthSettings } from '../server/http/settings.js';
import { type CommandLine, UsageError } from './flags.js';

function oauthSettings(line: CommandLine): OAuthSettings | undefined {
  const issuer = line.text('oauth-issuer');
  const others = {
    audience: line.text('oauth-audience'),
    jwks: line.text('oauth-jwks'),
    scope: line.text('oauth-scope'),
  };
  if (issuer !== undefined) return { issuer, ...others };
  if (Object.values(others).some((value) => value !== undefined))
    throw new UsageError('the --oauth options go with --oauth-issuer');
  return undefined;
}

function tokensIn(list: string | undefined): string[] {
  const tokens = (list ?? '').split(',').flatMap((token) => token.trim() || []);
  // More likely a secret that failed to load than a wish for no authentication.
  if (list && tokens.length === 0) throw new UsageError('DID_MCP_TOKENS is set, but holds no token');
  return tokens;
}

export async function run(line: CommandLine): Promise<void> {
  if (line.words.length > 1) throw new UsageError(`serve takes no "${line.words[1]}"`);
  const server = await serveHttp({
    ...line.engineSettings(),
    host: line.text('host'),
    port: line.number('port', { isWhole: true, allowsZero: true }),
    tokens: tokensIn(process.env.DID_MCP_TOKENS),
    oauth: oauthSettings(line),
    allowUnauthenticated: line.has('allow-unauthenticated'),
    publicUrl: line.text('public-url'),
    allowedHosts: line.list('allowed-host'),
    allowedOrigins: line.list('allowed-origin'),
    maxBodyBytes: line.bytes('body-mb'),
    maxUploadBytes: line.bytes('upload-mb'),
    maxReplyBytes: line.bytes('reply-mb'),
    maxCallsPerCaller: line.number('calls-per-caller', { isWhole: true }),
    requestsPerMinute: line.number('requests-per-minute', { isWhole: true }),
    drainSeconds: line.number('drain-seconds', { allowsZero: true }),
  });
  // A second signal of the same kind finds no handler, and ends the process at once.
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => void server.close());
}
