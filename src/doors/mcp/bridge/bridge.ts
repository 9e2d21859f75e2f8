// Invariant: each request gets exactly one answer, unless the client cancels it.
import { parseJson } from '../../../base/config/json-object.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { isRequestId, type Message, messagesIn, PARSE_ERROR, rpcError, SERVER_ERROR } from '../json-rpc.ts';
import { BROKE_OFF, exchange } from './exchange.ts';
import { protocolHeaders } from './headers.ts';
import { linesOf } from './lines.ts';
import type { FindTarget } from './target.ts';

interface OpenExchange {
  message: Message | undefined;
  controller: AbortController;
  done: Promise<void>;
}

/** Carries a stdio client's messages to `/mcp`, one POST each. The server keeps no session, so it may restart. */
export class Bridge {
  readonly #findTarget: FindTarget;
  readonly #write: (message: Message | Message[]) => void;
  /** The headers for the server's auth hook. */
  readonly #claim: Record<string, string>;
  readonly #open = new Set<OpenExchange>();
  #agreedVersion: string | undefined;

  constructor(
    findTarget: FindTarget,
    write: (message: Message | Message[]) => void,
    claim: Record<string, string> = {},
  ) {
    this.#claim = claim;
    this.#findTarget = findTarget;
    this.#write = write;
  }

  /** Resolves once the input has ended and its requests are answered. */
  async relay(input: AsyncIterable<Buffer>): Promise<void> {
    for await (const line of linesOf(input)) this.#take(line);
    this.#abort(({ method }) => method === 'subscriptions/listen');
    await Promise.all([...this.#open].map(({ done }) => done));
  }

  #take(line: Buffer): void {
    const text = line.toString().trim();
    if (text === '') return;
    const body = parseJson(text);
    const message = Array.isArray(body) ? undefined : messagesIn(body)[0];
    if (body === undefined) {
      this.#write(rpcError(null, PARSE_ERROR, 'Parse error: send one JSON-RPC message on each line'));
    } else if (message?.method === 'notifications/cancelled') {
      // Over HTTP, hanging up is how a request is cancelled.
      this.#abort(({ id }) => isRequestId(id) && id === message.params?.requestId);
    } else {
      const controller = new AbortController();
      const done = this.#forward(line, body, message, controller.signal).finally(() => this.#open.delete(open));
      const open: OpenExchange = { message, controller, done };
      this.#open.add(open);
    }
  }

  #abort(isMeant: (message: Message) => boolean): void {
    for (const { message, controller } of this.#open) if (message && isMeant(message)) controller.abort();
  }

  async #forward(line: Buffer, body: unknown, message: Message | undefined, signal: AbortSignal): Promise<void> {
    const answers: Message[] = [];
    // An error that names no request is about all of them.
    let failure = rpcError(null, SERVER_ERROR, BROKE_OFF);
    let isRejected = false;
    try {
      const version = message?.method === 'initialize' ? undefined : this.#agreedVersion;
      const headers = { ...this.#claim, ...protocolHeaders(message, version) };
      for await (const reply of exchange(await this.#findTarget(), { body: line, headers, signal })) {
        if (reply.method !== undefined) this.#write(reply);
        else if (isRequestId(reply.id)) answers.push(reply);
        else [failure, isRejected] = [reply, true];
      }
    } catch (error) {
      failure = rpcError(null, SERVER_ERROR, messageOf(error));
    }
    if (signal.aborted) return;
    const version = message?.method === 'initialize' && answers[0]?.result?.protocolVersion;
    if (typeof version === 'string') this.#agreedVersion = version;
    const unanswered = requestIdsIn(body).filter((id) => !answers.some((answer) => answer.id === id));
    answers.push(...unanswered.map((id) => ({ ...failure, id })));
    if (answers[0]) this.#write(Array.isArray(body) ? answers : answers[0]);
    else if (isRejected && typeof message?.method !== 'string') this.#write(failure);
  }
}

/** A malformed request counts too, so that its sender is not left waiting. */
function requestIdsIn(body: unknown): unknown[] {
  const requests = messagesIn(body).filter((message) => !('result' in message || 'error' in message));
  return requests.map(({ id }) => id).filter(isRequestId);
}
