import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { Socket } from 'node:net';
import { DAY_MS } from '../../../base/config/units.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { Rounds } from '../../../base/events/rounds.ts';
import { plainAddress } from '../../../base/system/addresses.ts';
import { newId } from '../../../core/gate/request.ts';
import { loopbackOf } from '../broker/config.ts';
import type { Actor } from '../hub/record-change.ts';
import { whyNotListening } from './address.ts';
import type { JoiningParts } from './admission.ts';
import { ConnectionLimit } from './connection-limit.ts';
import { MAX_MESSAGE_BYTES, type Step } from './protocol.ts';
import { readMessage } from './read-message.ts';

const MAX_CONNECTIONS = 512;
/** Its key is only in memory, and is dropped when the port closes. */
const CREDENTIAL_LIFE_MS = 10 * 365 * DAY_MS;
const LOOK_AGAIN_MS = 60_000;

type Handler = (body: unknown, actor: Actor) => object | Promise<object>;

/** The hub's port for machines that have no certificate yet. It listens only while an invitation is open. */
export class PairingPort {
  /** Why it does not listen though it should. */
  fault: string | undefined;
  readonly #parts: JoiningParts;
  readonly #handlers = new Map<string | undefined, Handler>();
  readonly #limit = new ConnectionLimit();
  readonly #rounds = new Rounds(() => this.#round());
  #listening: { server: Server; fingerprint: string } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(parts: JoiningParts) {
    this.#parts = parts;
  }

  answer<Request, Reply extends object>(
    step: Step<Request, Reply>,
    handler: (request: Request, actor: Actor) => Reply | Promise<Reply>,
  ): void {
    this.#handlers.set(step.path, (body, actor) => {
      const { data, success } = step.request.safeParse(body);
      if (success) return handler(data, actor);
      throw new ApiError(400, 'bad_request', `the request is malformed, or larger than ${MAX_MESSAGE_BYTES} bytes`, {
        hint: 'Join with "aexec fleet join", of the same release as the hub.',
      });
    });
  }

  /** Opens or closes the port, as the invitations now say. A failure is left in `fault`. */
  sync(): Promise<void> {
    return this.#rounds.request();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.sync();
    this.#limit.cutAll();
  }

  async #round(): Promise<void> {
    clearTimeout(this.#timer);
    let waitMs: number | undefined = LOOK_AGAIN_MS;
    try {
      waitMs = await this.#follow();
      this.fault = undefined;
    } catch (error) {
      const fault = `the pairing port ${this.#parts.setup.pairingPort} cannot be opened: ${whyNotListening(error)}`;
      if (fault !== this.fault) this.#parts.logger.error(`No machine can join, since ${fault}`);
      this.fault = fault;
    }
    if (waitMs !== undefined) this.#timer = setTimeout(() => this.sync(), waitMs).unref();
  }

  /** Resolves to the time after which to look again. */
  async #follow(): Promise<number | undefined> {
    const { invitations, authority, setup, logger } = this.#parts;
    const [first] = this.#isClosed ? [] : invitations.open();
    const { fingerprint } = authority;
    if (!first || this.#listening?.fingerprint !== fingerprint) {
      // Requests under way still get their answers.
      this.#listening?.server.close();
      this.#listening = undefined;
    }
    if (!first) return undefined;
    if (!this.#listening) {
      const credential = await authority.newPairingCredential(CREDENTIAL_LIFE_MS);
      const server = createServer({ key: credential, cert: credential, minVersion: 'TLSv1.3' }, (request, response) =>
        this.#serve(request, response),
      );
      server.maxConnections = MAX_CONNECTIONS;
      server.on('connection', (socket: Socket) => this.#limit.watch(socket));
      await once(server.listen({ port: setup.pairingPort, host: loopbackOf(setup) }), 'listening');
      server.on('error', (error) => logger.warn(`The pairing port: ${error.message}`));
      this.#listening = { server, fingerprint };
    }
    return Math.max(1, Math.min(first.expiresAt - Date.now(), LOOK_AGAIN_MS));
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const actor = { sourceIp: plainAddress(request.socket.remoteAddress ?? ''), authSource: 'pairing-port' };
    const send = (status: number, body: object): void => {
      response.writeHead(status, { 'Content-Type': 'application/json', Connection: 'close' }).end(JSON.stringify(body));
    };
    try {
      send(200, await this.#handlerFor(request)(await readMessage(request), actor));
    } catch (error) {
      const { status, code, message, options } = error instanceof ApiError ? error : this.#failure(error, request);
      if (status === 403) this.#recordRefusal(request, actor, message);
      send(status, { error: message, code, hint: options.hint });
    }
  }

  #handlerFor({ socket, method, url }: IncomingMessage): Handler {
    if (this.#limit.isExceededBy(socket)) {
      throw new ApiError(429, 'rate_limited', 'too many requests come from this address', {
        hint: 'Try again in a minute.',
      });
    }
    const handler = method === 'POST' && this.#handlers.get(url);
    if (handler) return handler;
    throw new ApiError(404, 'not_found', 'this is the pairing port of a hub', { hint: 'Use: aexec fleet join' });
  }

  #failure(error: unknown, { complete }: IncomingMessage): ApiError {
    if (complete) this.#parts.logger.error(`A join failed: ${messageOf(error)}`);
    return new ApiError(500, 'internal_error', 'it failed', { hint: 'See the cause on the hub: aexec logs' });
  }

  #recordRefusal({ url }: IncomingMessage, actor: Actor, denialReason: string): void {
    const entry = {
      event: 'auth_failed',
      requestId: newId(),
      ...actor,
      endpoint: `POST ${url}`,
      denialReason,
    } as const;
    this.#parts.audit.writeAuthFailure(entry, actor.sourceIp ?? '');
  }
}
