import { existsSync, statSync } from 'node:fs';
import type { CertificateReport } from '../../base/certificates/report.ts';
import { shellQuote } from '../../base/config/installation.ts';
import type { CertificateFiles } from '../../base/config/tls-options.ts';
import { DAY_MS } from '../../base/config/units.ts';
import { checkCertificate } from '../lifecycle/check-certificate.ts';
import { addressOf } from './check-server.ts';
import { error, type Facts, type Finding, ok, orElse, warning } from './finding.ts';

const WARN_BEFORE_MS = 14 * DAY_MS;

export async function checkTls(facts: Facts): Promise<Finding[]> {
  const { server, settingsContext, snapshot, cli } = facts;
  const tls = addressOf(facts)?.tls;
  if (!tls || !settingsContext || !snapshot) return [];
  const report = server?.certificate ?? (await checkCertificate(settingsContext, tls, snapshot, process.cwd()));
  if (!report) return [ok('The server makes or renews its certificate when it starts.')];
  const next = tls === true ? `${cli} restart` : `Put a good pair in ${tls.certFile} and ${tls.keyFile}`;
  return orElse(`The certificate is valid until ${report.expiresAt.slice(0, 10)}.`, [
    checkEnd(report, next),
    report.fault ? warning(`${report.fault} The earlier certificate is still served.`, next) : undefined,
    tls !== true && checkKeyMode(tls),
  ]);
}

function checkEnd({ validFrom, expiresAt }: CertificateReport, next: string): Finding | undefined {
  const leftMs = Date.parse(expiresAt) - Date.now();
  if (leftMs < 0) return error(`The certificate expired at ${expiresAt}, so clients refuse it.`, next);
  // One that lives only for days is not late until the usual time to renew it has passed.
  const lateMs = Math.min(WARN_BEFORE_MS, (Date.parse(expiresAt) - Date.parse(validFrom)) / 4);
  return leftMs < lateMs ? warning(`The certificate expires at ${expiresAt}.`, next) : undefined;
}

/** A group may read it, as Debian's `ssl-cert` does. */
function checkKeyMode({ keyFile }: CertificateFiles): Finding | undefined {
  if (!existsSync(keyFile) || !(statSync(keyFile).mode & 0o006)) return undefined;
  return warning(`The mode of ${keyFile} lets every user at the TLS key.`, `chmod o-rw ${shellQuote(keyFile)}`);
}
