// A client with parallel calls sends one refresh token several times at once, and would take a refusal of any of them
// for the end of its sign-in. So a refresh waits a moment, and the requests that meet in it get one answer.
// Invariant: the token is spent before that answer leaves, so whatever comes after it is a replay.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Grants, Tokens } from './grants.ts';

const GATHER_MS = 1000;

export class Refreshes {
  readonly #grants: Grants;
  readonly #answersByToken = new Map<string, Promise<Tokens>>();

  constructor(grants: Grants) {
    this.#grants = grants;
  }

  async join(clientId: string, token: string): Promise<Tokens> {
    // Only the holder of a good token can add to the map.
    this.#grants.checkRefresh(clientId, token);
    const answer = this.#answersByToken.get(token) ?? this.#refreshSoon(clientId, token);
    this.#answersByToken.set(token, answer);
    return answer;
  }

  async #refreshSoon(clientId: string, token: string): Promise<Tokens> {
    await sleep(GATHER_MS);
    this.#answersByToken.delete(token);
    return this.#grants.refresh(clientId, token);
  }
}
