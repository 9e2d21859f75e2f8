import { existsSync } from 'node:fs';
import type { CertificateReport } from '../../base/certificates/report.ts';
import type { SettingsContext } from '../../base/config/context.ts';
import type { Tls } from '../../base/config/tls-options.ts';
import type { Snapshot } from '../../core/snapshot.ts';

/** Throws what a server would, if it cannot serve this certificate. It writes nothing, so it reports only on the operator's. */
export async function checkCertificate(
  context: SettingsContext,
  tls: Tls,
  snapshot: Snapshot,
  startFolder: string,
): Promise<CertificateReport | undefined> {
  const { paths, installation, variables } = context;
  if (tls === true && existsSync(paths.tlsKeyFile)) (await import('../../server/tls/own-pair.ts')).readOwnKey(paths);
  if (typeof tls !== 'object') return undefined;
  const { operatorPair } = await import('../../server/tls/operator-pair.ts');
  const { writableFolders } = await import('../../core/sandbox/writable-folders.ts');
  const { describePair } = await import('../../server/tls/pair.ts');
  const host = { home: paths.home, startFolder, installation, variables };
  return describePair(operatorPair(tls, writableFolders(host, snapshot)));
}
