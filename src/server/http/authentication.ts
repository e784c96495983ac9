import { createHash, timingSafeEqual } from 'node:crypto';
import { LOCAL_CALLER } from '../../workspace/store/folder.js';
import { Refusal } from './exchange.js';
import type { ResourceServer } from './oauth.js';

const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

const MESSAGES = {
  missing: 'there is no bearer token. Send the header Authorization: Bearer TOKEN.',
  invalid_token: 'the bearer token is wrong, expired or meant for another server. Get a valid one.',
  insufficient_scope: 'the token lacks the scope that this server needs. WWW-Authenticate names it.',
};

/** Returns the function that finds a request's caller, or refuses it. */
export function authenticator(
  tokens: readonly string[],
  oauth?: ResourceServer,
): (header: string | undefined, route: string) => Promise<string> {
  // Digests have one length, and all are compared, so the time taken tells nothing of any token.
  const digests = tokens.map(digestOf);
  const isListed = (token: string): boolean => {
    const given = digestOf(token);
    return digests.filter((digest) => timingSafeEqual(digest, given)).length > 0;
  };

  return async (header, route) => {
    if (tokens.length === 0 && !oauth) return LOCAL_CALLER;
    const token = /^Bearer +(\S+)$/i.exec(header ?? '')?.[1];
    if (token !== undefined && isListed(token)) return `token ${token}`;
    const verdict =
      token === undefined ? undefined : ((await oauth?.verify(token)) ?? { error: 'invalid_token' as const });
    if (verdict && 'caller' in verdict) return verdict.caller;
    const parameters = [
      ...(verdict ? [`error="${verdict.error}"`] : []),
      ...(oauth?.challenge(route) ?? ['realm="did-mcp"']),
    ];
    throw new Refusal(
      verdict?.error === 'insufficient_scope' ? 403 : 401,
      `access_denied: ${MESSAGES[verdict?.error ?? 'missing']}`,
      {
        'WWW-Authenticate': `Bearer ${parameters.join(', ')}`,
      },
    );
  };
}
