import { DAY_MS } from '../../base/config/units.ts';
import type { CertificateFailure } from '../../features/notify/alerts.ts';
import type { Pair } from './pair.ts';

const LONGEST_WARNING_MS = 14 * DAY_MS;

/** Tells once of each failure that lasts for two looks: between the writing of a pair's two files, they do not fit. */
export class FailureWatch {
  readonly #tell: (failure: CertificateFailure) => void;
  #seen: string | undefined;
  #told: string | undefined;

  constructor(tell: (failure: CertificateFailure) => void) {
    this.#tell = tell;
  }

  look({ leaf }: Pair, fault: string | null): void {
    const expiresAt = Date.parse(leaf.validTo);
    // Whatever renews the operator's files fails in silence, so only the time that is left shows it.
    const warningMs = Math.min((expiresAt - Date.parse(leaf.validFrom)) / 10, LONGEST_WARNING_MS);
    const isLate = expiresAt - Date.now() < warningMs;
    const lateness = isLate ? 'It is near its end, and its files hold no newer one. Renew it.' : undefined;
    const message = fault ? `${fault} The earlier certificate is still served.` : lateness;
    if (!message) this.#told = undefined;
    else if (message === this.#seen && message !== this.#told) {
      this.#told = message;
      this.#tell({ holder: 'server', expiresAt, message });
    }
    this.#seen = message;
  }
}
