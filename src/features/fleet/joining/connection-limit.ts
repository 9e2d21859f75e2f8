import type { Socket } from 'node:net';

const WINDOW_MS = 60_000;
const MAX_PER_WINDOW = 300;
const MAX_AT_ONCE = 64;
const MAX_ADDRESSES = 10_000;
const LONGEST_CONNECTION_MS = 20_000;

/** Bounds what each address can ask of the pairing port. A connection carries one request. */
export class ConnectionLimit {
  readonly #counts = new Map<string | undefined, number>();
  readonly #sockets = new Map<Socket, string | undefined>();
  #windowEndsAt = 0;

  /** Past its limit an address is told to wait. Past twice that, it is not worth a handshake. */
  watch(socket: Socket): void {
    const address = socket.remoteAddress;
    if (Date.now() >= this.#windowEndsAt) {
      this.#counts.clear();
      this.#windowEndsAt = Date.now() + WINDOW_MS;
    }
    const count = (this.#counts.get(address) ?? 0) + 1;
    const atOnce = [...this.#sockets.values()].filter((other) => other === address).length;
    if (count > 2 * MAX_PER_WINDOW || atOnce >= MAX_AT_ONCE || this.#counts.size >= MAX_ADDRESSES) {
      socket.destroy();
      return;
    }
    this.#counts.set(address, count);
    this.#sockets.set(socket, address);
    const timer = setTimeout(() => socket.destroy(), LONGEST_CONNECTION_MS).unref();
    socket.once('close', () => {
      clearTimeout(timer);
      this.#sockets.delete(socket);
    });
  }

  isExceededBy({ remoteAddress }: Socket): boolean {
    return (this.#counts.get(remoteAddress) ?? 0) > MAX_PER_WINDOW;
  }

  cutAll(): void {
    for (const socket of this.#sockets.keys()) socket.destroy();
  }
}
