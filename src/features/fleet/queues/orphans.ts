import type { Ledger } from '../../jobs/ledger.ts';
import { logSizes } from '../../jobs/output/log-file.ts';
import { lostEnding } from './settlement.ts';

/** Nobody follows a host's jobs once the machine is no hub. Their claims stay, so results can follow if it is one again. */
export function loseClaimedJobs(ledger: Ledger): void {
  for (const { id } of ledger.table.claimed('forHosts')) {
    const job = ledger.get(id);
    if (job) ledger.end(job, { ...lostEnding('This machine is no hub'), bytes: logSizes(ledger.folderOf(id)) });
  }
}
