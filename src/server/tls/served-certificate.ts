import { type CertificateReport, namesHost } from '../../base/certificates/report.ts';
import type { ConfigPaths } from '../../base/config/paths.ts';
import type { ServerOptions } from '../../base/config/server-options.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import { SecureServer } from '../../doors/http/secure-server.ts';
import type { CreateServer } from '../../doors/http/web-server.ts';
import type { CertificateFailure } from '../../features/notify/alerts.ts';
import { FailureWatch } from './failure-watch.ts';
import { operatorPair } from './operator-pair.ts';
import { isDue, issue, ownPair } from './own-pair.ts';
import { describePair, type Pair } from './pair.ts';

/** Looking is surer than watching, since certbot swaps links to files in another folder. */
const LOOK_EVERY_MS = 5000;

export interface CertificateSetup {
  paths: ConfigPaths;
  options: Pick<ServerOptions, 'tls' | 'host' | 'publicUrl'>;
  logger: Logger;
  writableFolders(): readonly string[];
  onFailure?(failure: CertificateFailure): void;
}

/** The pair that the listener serves. A newer one takes its place only once it is known to be good. */
export class ServedCertificate {
  readonly #setup: CertificateSetup;
  #pair: Pair;
  #report: CertificateReport;
  #server: SecureServer | undefined;
  #isRenewing = false;

  static async open(setup: CertificateSetup): Promise<ServedCertificate> {
    const { paths, options, writableFolders } = setup;
    const { tls } = options;
    const pair = typeof tls === 'object' ? operatorPair(tls, writableFolders()) : await ownPair(paths, options);
    return new ServedCertificate(setup, pair);
  }

  private constructor(setup: CertificateSetup, pair: Pair) {
    this.#setup = setup;
    this.#pair = pair;
    this.#report = describePair(pair);
  }

  /** None for a certificate that clients trust anyway: its key may change at each renewal. */
  get pin(): string | undefined {
    return this.#report.isTrusted ? undefined : this.#report.pin;
  }

  /** Under a name that it does not hold, even a trusted certificate needs its pin. */
  pinFor(hostname: string): string | undefined {
    const report = this.#report;
    return report.isTrusted && namesHost(report, hostname) ? undefined : report.pin;
  }

  report(): CertificateReport {
    this.#look();
    return this.#report;
  }

  readonly createServer: CreateServer = (options, listener) => {
    const { cert, key } = this.#pair;
    const failures = new FailureWatch((failure) => this.#setup.onFailure?.(failure));
    const timer = setInterval(() => {
      this.#look();
      failures.look(this.#pair, this.#report.fault);
    }, LOOK_EVERY_MS).unref();
    this.#server = new SecureServer({ ...options, cert, key }, listener);
    return this.#server.on('close', () => clearInterval(timer));
  };

  #look(): void {
    const { options, writableFolders } = this.#setup;
    try {
      if (typeof options.tls === 'object') this.#serve(operatorPair(options.tls, writableFolders(), this.#pair));
      else if (isDue(this.#pair) && !this.#isRenewing) void this.#renew();
    } catch (error) {
      this.#refuse(messageOf(error));
    }
  }

  async #renew(): Promise<void> {
    const { paths, options } = this.#setup;
    this.#isRenewing = true;
    try {
      this.#serve(await issue(paths, this.#pair.key, options));
    } catch (error) {
      this.#refuse(`${paths.tlsCertFile} could not be renewed (${codeOf(error) ?? messageOf(error)}).`);
    }
    this.#isRenewing = false;
  }

  #serve(pair: Pair): void {
    if (pair === this.#pair) {
      this.#report = { ...this.#report, fault: null };
      return;
    }
    const { logger } = this.#setup;
    const earlierPin = this.pin;
    this.#server?.setSecureContext({ cert: pair.cert, key: pair.key });
    this.#pair = pair;
    this.#report = describePair(pair);
    logger.info(`A new TLS certificate is served. It ends at ${this.#report.expiresAt}.`);
    if (earlierPin && earlierPin !== this.#report.pin) {
      logger.warn('The new certificate has another key, so callers with the old pin cannot connect. Share again.');
    }
  }

  #refuse(fault: string): void {
    if (fault !== this.#report.fault) this.#setup.logger.error(`${fault} The earlier certificate is still served.`);
    this.#report = { ...this.#report, fault };
  }
}
