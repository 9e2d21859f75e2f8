import { Agent } from 'undici';
import { onTestFinished } from 'vitest';
import { Machine } from './machine.ts';

/** A machine that serves HTTPS with the certificate that it made. `request`, `exec` and the rest trust it. */
export class TlsMachine extends Machine {
  /** For `NODE_EXTRA_CA_CERTS` or `curl --cacert`. */
  certFile = this.config('agent-exec.tls.crt');
  pin;
  #dispatcher;

  /** The global `fetch`, trusting this machine's certificate alone. */
  trustingFetch = (url, options) => fetch(url, { ...options, dispatcher: this.#dispatcher });

  async start(...flags) {
    await super.start('--tls', ...flags);
    this.pin = /"pin": "(.*)"/.exec(this.server.out)?.[1];
    const dispatcher = new Agent({ connect: { ca: this.readConfig('agent-exec.tls.crt') } });
    onTestFinished(() => dispatcher.destroy());
    this.#dispatcher = dispatcher;
    return this;
  }

  fetch(path, options) {
    return super.fetch(path, { dispatcher: this.#dispatcher, ...options });
  }
}

export function serveTls(settings = {}, { dotEnv, env } = {}) {
  return new TlsMachine(env).setUp(settings, dotEnv).start();
}
