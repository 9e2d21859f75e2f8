// Invariant: a request gets its socket only after the pin has matched, so not one byte of it goes to another server.

import { once } from 'node:events';
import { Agent, type RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect, type TLSSocket } from 'node:tls';
import { WRONG_PIN } from '../errors/certificate.ts';
import { withoutBrackets } from '../system/brackets.ts';
import { pinOf } from './keys.ts';

const HANDSHAKE_MS = 10_000;

/** Trusts the holder of one key, whatever names and dates its certificate has, as `curl -k --pinnedpubkey` does. */
export class PinnedAgent extends Agent {
  readonly #pin: string;

  constructor(pin: string) {
    super();
    this.#pin = pin;
  }

  override createConnection(
    { host, port }: RequestOptions,
    done?: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    const socket = openSocket(host ?? '', Number(port));
    pinSeenOn(socket, HANDSHAKE_MS).then(
      (pin) => {
        if (pin === this.#pin) return done?.(null, socket);
        done?.(Object.assign(new Error('the pin does not match'), { code: WRONG_PIN }), socket.destroy());
      },
      (error) => done?.(error, socket),
    );
  }
}

/** The pin of whoever answers at an HTTPS address, if anyone does. No request is sent. */
export async function pinAt(url: URL, patienceMs: number): Promise<string | undefined> {
  const socket = openSocket(withoutBrackets(url.hostname), Number(url.port || 443));
  const pin = await pinSeenOn(socket, patienceMs).catch(() => undefined);
  socket.destroy();
  return pin;
}

function openSocket(host: string, port: number): TLSSocket {
  return connect({ host, port, servername: isIP(host) ? undefined : host, rejectUnauthorized: false });
}

async function pinSeenOn(socket: TLSSocket, patienceMs: number): Promise<string | undefined> {
  const deadline = setTimeout(() => socket.destroy(new Error('it does not answer')), patienceMs);
  try {
    await once(socket, 'secureConnect');
  } finally {
    clearTimeout(deadline);
  }
  const certificate = socket.getPeerX509Certificate();
  return certificate && pinOf(certificate.raw);
}
