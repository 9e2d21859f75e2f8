import { BASE, OWN_NAME } from './base.ts';

const API = `${BASE}/api`;
const TOKEN = `${OWN_NAME}.token`;

/** What went wrong with a request, in words for the operator. */
export class RequestError extends Error {
  /** 0 if the server did not answer. */
  readonly status: number;
  readonly hint: string;

  constructor(status: number, message: string, hint = '') {
    super(message);
    this.status = status;
    this.hint = hint;
  }
}

/** The console's requests. The token is in this origin's storage, which no other port of the host can read. */
export class Client {
  onSignedOut: () => void = () => {};

  get hasToken(): boolean {
    return localStorage.getItem(TOKEN) !== null;
  }

  async signIn(ticket: string): Promise<void> {
    const response = await send('/session', { method: 'POST', headers: { 'X-Console-Ticket': ticket } });
    localStorage.setItem(TOKEN, (await response.json()).token);
  }

  async signOut(): Promise<void> {
    await this.fetch('/session', { method: 'DELETE' });
    this.#forget();
  }

  async fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const token = localStorage.getItem(TOKEN) ?? '';
    try {
      return await send(path, { ...init, headers: { 'X-Console-Token': token } });
    } catch (error) {
      // Another tab may have signed in afresh since this was sent.
      const isCurrent = token === (localStorage.getItem(TOKEN) ?? token);
      if (error instanceof RequestError && error.status === 401 && isCurrent) this.#forget();
      throw error;
    }
  }

  async get<Reply>(path: string, signal?: AbortSignal): Promise<Reply> {
    return (await this.fetch(path, { signal })).json();
  }

  async post<Reply>(path: string, body: object = {}): Promise<Reply> {
    return (await this.fetch(path, { method: 'POST', body: JSON.stringify(body) })).json();
  }

  /** A plain link could not send the token. The copy has no type that a browser would show as a page. */
  async download(path: string, name: string): Promise<void> {
    const bytes = await (await this.fetch(path)).blob();
    const href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  #forget(): void {
    localStorage.removeItem(TOKEN);
    this.onSignedOut();
  }
}

async function send(path: string, init: RequestInit): Promise<Response> {
  const headers = { ...init.headers, Accept: 'application/json' };
  const response = await fetch(API + path, { ...init, headers }).catch(() => {
    throw new RequestError(0, 'The server does not answer');
  });
  if (response.ok) return response;
  const { error = `The server answered ${response.status}`, hint } = await response.json().catch(() => ({}));
  throw new RequestError(response.status, error, hint);
}

export function asRequestError(error: unknown): RequestError {
  return error instanceof RequestError ? error : new RequestError(0, 'The answer did not arrive whole');
}
