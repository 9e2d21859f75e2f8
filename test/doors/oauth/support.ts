import { hash, randomBytes } from 'node:crypto';
import { operatorOf } from '../../support/operator.ts';

/** Nothing listens there: these tests only read the Location header. */
export const CALLBACK = 'https://app.test/callback';

/** A client and its user's browser, played by hand, step by step. */
export class HandClient {
  verifier = randomBytes(32).toString('base64url');
  id;

  constructor(machine, { from } = {}) {
    this.machine = machine;
    this.headers = from ? { 'X-Forwarded-For': from } : {};
  }

  static async registered(machine, metadata = {}, options = {}) {
    const client = new HandClient(machine, options);
    const body = { client_name: 'Test app', redirect_uris: [CALLBACK], ...metadata };
    client.registration = await machine.request('/oauth/register', { key: null, body, headers: client.headers });
    client.id = client.registration.body.client_id;
    return client;
  }

  post(path, fields, headers = {}) {
    return this.machine.request(path, {
      key: null,
      body: String(formOf(fields)),
      headers: { 'Content-Type': 'application/x-www-form-urlencoded', ...this.headers, ...headers },
      redirect: 'manual',
    });
  }

  pagePath(changes = {}) {
    return `/oauth/authorize?${formOf({
      response_type: 'code',
      client_id: this.id,
      redirect_uri: CALLBACK,
      code_challenge: hash('sha256', this.verifier, 'base64url'),
      code_challenge_method: 'S256',
      state: 'a b&c',
      resource: `${this.machine.url}/mcp`,
      ...changes,
    })}`;
  }

  openPage(changes) {
    return this.machine.request(this.pagePath(changes), { key: null, redirect: 'manual' });
  }

  async enter(code, changes) {
    const page = await this.post(this.pagePath(changes), { code });
    return { ...page, ticket: /name="ticket" value="(\w+)"/.exec(page.text)?.[1] };
  }

  decide(ticket, decision) {
    return this.post(this.pagePath(), { ticket, decision });
  }

  /** Resolves to an authorization code for the key with this name. */
  async consent(name) {
    const { ticket } = await this.enter(await codeFor(this.machine, name));
    return new URL((await this.decide(ticket, 'allow')).headers.get('location')).searchParams.get('code');
  }

  exchange(code, changes = {}, headers = {}) {
    const proof = { code, code_verifier: this.verifier, redirect_uri: CALLBACK, resource: `${this.machine.url}/mcp` };
    return this.post(
      '/oauth/token',
      { grant_type: 'authorization_code', client_id: this.id, ...proof, ...changes },
      headers,
    );
  }

  refresh(token) {
    return this.post('/oauth/token', { grant_type: 'refresh_token', client_id: this.id, refresh_token: token });
  }

  revoke(token) {
    return this.post('/oauth/revoke', { client_id: this.id, token });
  }

  async signIn(name) {
    return (await this.exchange(await this.consent(name))).body;
  }
}

function formOf(fields) {
  return new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));
}

export function oauthKey(machine, name, terms = {}) {
  return operatorOf(machine).createKey(name, { oauth: true, ...terms });
}

export async function codeFor(machine, name) {
  return (await operatorOf(machine).call('POST', '/oauth/codes', { name })).code;
}

export function callTool(machine, token, name = 'list_allowed', fields = {}) {
  return machine.request('/mcp', {
    key: null,
    headers: { Accept: 'application/json, text/event-stream', ...(token && { Authorization: `Bearer ${token}` }) },
    body: { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: fields } },
  });
}

export function failuresIn(machine) {
  return machine.audit().flatMap(({ event, denialReason }) => (event === 'auth_failed' ? denialReason : []));
}
