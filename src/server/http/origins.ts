/** Host and Origin, by which a web page could otherwise reach a server that it was not meant to (DNS rebinding). */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { isIPv4, isIPv6 } from 'node:net';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { Refusal } from './exchange.js';
import type { HttpSettings } from './settings.js';

const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '[::1]'];

export const asHost = (address: string): string => (isIPv6(address) ? `[${address}]` : address);

export function isLoopback(address: string): boolean {
  return LOOPBACK_NAMES.includes(asHost(address).toLowerCase()) || (isIPv4(address) && address.startsWith('127.'));
}

export function webUrl(text: string, flag: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw new ToolError(
    'invalid_argument',
    `${flag} ${quote(text)} is not a web address`,
    'Give one such as https://did.example.com.',
  );
}

const hostName = (host: string): string | undefined =>
  /^(\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?$/.exec(host.toLowerCase())?.[1];

/** Returns the check of a request. A page of an allowed origin gets the headers that let it read the answer. */
export function originGuard({
  host,
  publicUrl,
  allowedHosts,
  allowedOrigins,
}: HttpSettings): (request: IncomingMessage, response: ServerResponse) => void {
  const published = publicUrl === undefined ? [] : [webUrl(publicUrl, '--public-url')];
  const bound = ['0.0.0.0', '::'].includes(host) ? [] : [asHost(host)];
  const hosts = new Set(
    [...LOOPBACK_NAMES, ...bound, ...allowedHosts, ...published.map((url) => url.host)].map(hostName),
  );
  const origins = new Set(
    [...published, ...allowedOrigins.map((each) => webUrl(each, '--allowed-origin'))].map((url) => url.origin),
  );

  return ({ headers, socket }, response) => {
    const name = hostName(headers.host ?? '');
    // The address that a request came to cannot be rebound, and is what health checks use.
    const ownAddress = asHost(socket.localAddress?.replace(/^::ffff:/, '') ?? '');
    if (name === undefined || (!hosts.has(name) && name !== ownAddress))
      throw new Refusal(
        403,
        'access_denied: the Host header is not a name of this server. The operator can add it with --allowed-host.',
      );
    const { origin } = headers;
    if (origin === undefined) return;
    if (!origins.has(origin) && !LOOPBACK_NAMES.some((each) => origin === `http://${each}:${socket.localPort}`))
      throw new Refusal(
        403,
        'access_denied: pages of this Origin may not call the server. The operator can add it with --allowed-origin.',
      );
    response.setHeader('Access-Control-Allow-Origin', origin);
    response.setHeader('Access-Control-Expose-Headers', 'WWW-Authenticate, Retry-After');
    response.setHeader('Vary', 'Origin');
  };
}
