import type { IncomingMessage } from 'node:http';
import { compileAddressRules, plainAddress } from '../../base/system/addresses.ts';
import type { HttpSettings } from './settings.ts';

const compiled = new WeakMap<HttpSettings, AddressRules>();

/** The IP rules of one version of the settings. */
export class AddressRules {
  readonly #isAllowed: (address: string) => boolean;
  readonly #isDenied: (address: string) => boolean;
  readonly #isProxy: (address: string) => boolean;

  static of(settings: HttpSettings): AddressRules {
    const known = compiled.get(settings);
    if (known) return known;
    const rules = new AddressRules(settings);
    compiled.set(settings, rules);
    return rules;
  }

  private constructor(settings: HttpSettings) {
    this.#isAllowed = compileAddressRules(settings.ip.allow);
    this.#isDenied = compileAddressRules(settings.ip.deny);
    this.#isProxy = compileAddressRules(settings.trustProxy);
  }

  /** The nearest hop that is not a trusted proxy. Whatever stands left of it is only the client's word. */
  clientOf(request: IncomingMessage): string | undefined {
    let address = plainAddress(request.socket.remoteAddress ?? '');
    const forwarded = request.headers['x-forwarded-for'];
    const hops = forwarded ? String(forwarded).split(',') : [];
    while (address && this.#isProxy(address) && hops.length) address = plainAddress(withoutPort(hops.pop() ?? ''));
    return address;
  }

  isFromProxy(request: IncomingMessage): boolean {
    const address = plainAddress(request.socket.remoteAddress ?? '');
    return address !== undefined && this.#isProxy(address);
  }

  admits(address: string | undefined): boolean {
    return address !== undefined && !this.#isDenied(address) && this.#isAllowed(address);
  }
}

function withoutPort(hop: string): string {
  return hop.trim().replace(/^\[(.*)](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
}
