/** The server as an OAuth resource: it checks JWTs and says who issues them (RFC 9728), and issues none itself. */
import { readFileSync } from 'node:fs';
import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  type JSONWebKeySet,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyGetKey,
} from 'jose';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { Refusal } from './exchange.js';
import { isLoopback, webUrl } from './origins.js';
import type { OAuthSettings } from './settings.js';

export const METADATA_PATH = '/.well-known/oauth-protected-resource';
/** Under the public URL, what a client may take to be the resource. */
export const RESOURCE_PATHS = ['', '/mcp', '/sse'];

const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
const CLOCK_SKEW_SECONDS = 5;
const FETCH_MS = 5000;

/** Keys that come over plain HTTP could be anyone's. */
function trustedUrl(text: string, flag: string): URL {
  const url = webUrl(text, flag);
  if (url.protocol === 'https:' || isLoopback(url.hostname.replace(/^\[|\]$/g, ''))) return url;
  throw new ToolError(
    'invalid_argument',
    `${flag} ${quote(text)} is not https`,
    'Only an issuer on this machine may use http.',
  );
}

/** It asks in the order of MCP's authorization specification. Without a path, the last two places are one. */
async function discoverKeys(issuer: string): Promise<JWTVerifyGetKey> {
  const { origin, pathname } = new URL(issuer);
  const path = pathname.replace(/\/$/, '');
  const places = new Set([
    `/.well-known/oauth-authorization-server${path}`,
    `/.well-known/openid-configuration${path}`,
    `${path}/.well-known/openid-configuration`,
  ]);
  for (const place of places) {
    const reply = await fetch(origin + place, { signal: AbortSignal.timeout(FETCH_MS), redirect: 'manual' });
    const metadata = (await reply.json().catch(() => undefined)) as { issuer?: string; jwks_uri?: string } | undefined;
    if (reply.ok && metadata?.issuer === issuer && metadata.jwks_uri)
      return createRemoteJWKSet(trustedUrl(metadata.jwks_uri, 'jwks_uri'));
  }
  throw new Error('the issuer publishes no keys');
}

function keysOf({ issuer, jwks }: OAuthSettings): JWTVerifyGetKey {
  if (jwks === undefined) {
    let found: Promise<JWTVerifyGetKey> | undefined;
    const discover = (): Promise<JWTVerifyGetKey> =>
      discoverKeys(issuer).catch((error: unknown) => {
        // The failure is kept for a moment, so that requests do not each ask the issuer.
        setTimeout(() => (found = undefined), FETCH_MS).unref();
        throw error;
      });
    return async (...token) => (await (found ??= discover()))(...token);
  }
  if (/^https?:/i.test(jwks)) return createRemoteJWKSet(trustedUrl(jwks, '--oauth-jwks'));
  try {
    return createLocalJWKSet(JSON.parse(readFileSync(jwks, 'utf8')) as JSONWebKeySet);
  } catch {
    throw new ToolError(
      'invalid_argument',
      `--oauth-jwks ${quote(jwks, 300)} is not a file of keys`,
      'Give a JSON Web Key Set, or its URL.',
    );
  }
}

export class ResourceServer {
  private readonly keys: JWTVerifyGetKey;

  /** `publicUrl` has no slash at its end. It is a function, since the port may not be known yet. */
  constructor(
    private readonly settings: OAuthSettings,
    private readonly publicUrl: () => string,
  ) {
    trustedUrl(settings.issuer, '--oauth-issuer');
    if (settings.scope !== undefined && !/^[!#-[\]-~]+$/.test(settings.scope))
      throw new ToolError(
        'invalid_argument',
        '--oauth-scope is not one scope',
        'Give a single name, with no space or quote.',
      );
    this.keys = keysOf(settings);
  }

  metadata(path: string): Record<string, unknown> {
    const { issuer, scope } = this.settings;
    return {
      resource: this.publicUrl() + path,
      resource_name: 'did-mcp',
      authorization_servers: [issuer],
      bearer_methods_supported: ['header'],
      ...(scope !== undefined && { scopes_supported: [scope] }),
    };
  }

  /** The parameters of WWW-Authenticate that tell a client where to get a token. */
  challenge(route: string): string[] {
    const { scope } = this.settings;
    const path = route === '/sse' || route === '/messages' ? '/sse' : '/mcp';
    return [
      `resource_metadata="${this.publicUrl()}${METADATA_PATH}${path}"`,
      ...(scope === undefined ? [] : [`scope="${scope}"`]),
    ];
  }

  /** The caller; or, in the words of RFC 6750, why there is none. */
  async verify(token: string): Promise<{ caller: string } | { error: 'invalid_token' | 'insufficient_scope' }> {
    const { issuer, audience = [...RESOURCE_PATHS, '/'].map((path) => this.publicUrl() + path), scope } = this.settings;
    let claims: JWTPayload;
    try {
      const options = {
        issuer,
        audience,
        algorithms: ALGORITHMS,
        requiredClaims: ['exp', 'sub'],
        clockTolerance: CLOCK_SKEW_SECONDS,
      };
      ({ payload: claims } = await jwtVerify(token, this.keys, options));
    } catch (error) {
      const isOfIssuer =
        !(error instanceof errors.JOSEError) ||
        ['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID'].includes(error.code);
      if (!isOfIssuer) return { error: 'invalid_token' };
      throw new Refusal(503, "unavailable: the token issuer's keys cannot be fetched. Try again shortly.", {
        'Retry-After': '5',
      });
    }
    if (typeof claims.sub !== 'string' || claims.sub === '') return { error: 'invalid_token' };
    const scopes = [claims.scope, claims.scp]
      .flat()
      .flatMap((each) => (typeof each === 'string' ? each.split(' ') : []));
    return scope === undefined || scopes.includes(scope)
      ? { caller: `oauth ${issuer} ${claims.sub}` }
      : { error: 'insufficient_scope' };
  }
}
