import { once } from 'node:events';
import { createServer } from 'node:http';
import { ClientCredentialsProvider } from '@modelcontextprotocol/sdk/client/auth-extensions.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, expect, test } from 'vitest';
import { bearer, connected, FIT, send, started } from '../support/servers.js';

const [keys, otherKeys] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
const now = Math.floor(Date.now() / 1000);
const signed = (claims, key = keys.privateKey, alg = 'ES256') =>
  new SignJWT({ iss: issuer, sub: 'ann', exp: now + 3600, scope: 'did other', ...claims })
    .setProtectedHeader({ alg, kid: 'one' })
    .sign(key);

const authority = createServer(async (request, response) => {
  const form = new URLSearchParams(Buffer.concat(await request.toArray()).toString());
  const pages = {
    '/.well-known/oauth-authorization-server': {
      issuer,
      jwks_uri: `${issuer}/keys`,
      token_endpoint: `${issuer}/token`,
      authorization_endpoint: `${issuer}/authorize`,
      response_types_supported: ['code'],
    },
    '/.well-known/openid-configuration/inserted': { issuer: `${issuer}/inserted`, jwks_uri: `${issuer}/keys` },
    '/inserted/.well-known/openid-configuration': { issuer: `${issuer}/inserted`, jwks_uri: `${issuer}/no-keys` },
    '/appended/.well-known/openid-configuration': { issuer: `${issuer}/appended`, jwks_uri: `${issuer}/keys` },
    '/keys': { keys: [{ ...(await exportJWK(keys.publicKey)), kid: 'one' }] },
    '/token': { access_token: await signed({ aud: form.get('resource') ?? '' }), token_type: 'Bearer' },
  };
  response
    .writeHead(pages[request.url] ? 200 : 404, { 'Content-Type': 'application/json' })
    .end(JSON.stringify(pages[request.url] ?? {}));
}).listen(0, '127.0.0.1');
await once(authority, 'listening');
const issuer = `http://127.0.0.1:${authority.address().port}`;
afterAll(() => authority.close());

test("the SDK's client finds the issuer from a 401, gets a token, and calls", async () => {
  const { url } = await started({ oauth: { issuer, scope: 'did' } });
  expect((await send(`${url}/mcp`)).headers['www-authenticate']).toBe(
    `Bearer resource_metadata="${url}/.well-known/oauth-protected-resource/mcp", scope="did"`,
  );
  const client = new Client({ name: 'test', version: '1' });
  const authProvider = new ClientCredentialsProvider({ clientId: 'test', clientSecret: 'test' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { authProvider }));
  expect((await client.callTool({ name: 'fit_estimator', arguments: FIT })).isError).toBeFalsy();
  await client.close();
});

test.each(['/inserted', '/appended'])('the keys of an issuer with the path %s are found', async (path) => {
  const { url } = await started({ oauth: { issuer: issuer + path } });
  const token = await signed({ iss: issuer + path, aud: `${url}/mcp` });
  expect((await send(`${url}/mcp`, { headers: bearer(token) })).status).toBe(200);
});

test('only a current token of this issuer, for this server and with its scope, is taken', async () => {
  const aud = 'https://did.example.com/mcp';
  const { url } = await started({
    tokens: ['listed'],
    publicUrl: 'https://did.example.com/',
    oauth: { issuer, scope: 'did', jwks: `${issuer}/keys` },
  });
  const cases = [
    [200, 'listed'],
    [200, await signed({ aud })],
    [200, await signed({ aud: ['other', aud], scope: undefined, scp: ['did'] })],
    [403, await signed({ aud, scope: 'didnt' })],
    [401, await signed({ aud: 'https://other.example.com/mcp' })],
    [401, await signed({})],
    [401, await signed({ aud, iss: 'https://other.example.com' })],
    [401, await signed({ aud, exp: now - 60 })],
    [401, await signed({ aud, exp: undefined })],
    [401, await signed({ aud, nbf: now + 3000 })],
    [401, await signed({ aud, sub: undefined })],
    [401, await signed({ aud }, otherKeys.privateKey)],
    [401, await signed({ aud }, new Uint8Array(32), 'HS256')],
    [401, new UnsecuredJWT({ iss: issuer, aud, sub: 'ann', exp: now + 3600, scope: 'did' }).encode()],
    [401, 'a.b.c'],
  ];
  const statuses = [];
  for (const [, token] of cases) statuses.push((await send(`${url}/mcp`, { headers: bearer(token) })).status);
  expect(statuses).toEqual(cases.map(([status]) => status));
  expect(await (await fetch(`${url}/.well-known/oauth-protected-resource/mcp`)).json()).toMatchObject({
    resource: aud,
    authorization_servers: [issuer],
  });
});

test('data belongs to the subject, and outlasts a token', async () => {
  const { url } = await started({ oauth: { issuer, audience: 'did' } });
  const as = async (claims) => connected(url, await signed({ aud: 'did', ...claims }));
  const { result_id } = (await (await as({})).call('fit_estimator', FIT)).structuredContent;
  expect((await (await as({ jti: 'later' })).call('practitioner_next_steps', { result_id })).isError).toBeFalsy();
  expect((await (await as({ sub: 'bob' })).call('practitioner_next_steps', { result_id })).isError).toBe(true);
});

test("keys that cannot be fetched are the server's fault, and let nobody in", async () => {
  const { url } = await started({ oauth: { issuer, audience: 'did', jwks: `${issuer}/gone` } });
  expect((await send(`${url}/mcp`, { headers: bearer(await signed({ aud: 'did' })) })).status).toBe(503);
});
