import { type ConfigPaths, configuredFile } from '../base/config/paths.ts';
import { formatCount } from '../base/config/units.ts';
import { removeLeftoverContainers } from '../core/sandbox/container/leftovers.ts';
import { type AuditRecord, readAudit } from '../features/audit-reader/read-audit.ts';
import type { ServerParts } from './assemble.ts';

/** Stops the synchronous commands that a crashed server left with no time limit, and gives each run its audit `end`. */
export async function cleanUpAfterCrash(paths: ConfigPaths, parts: ServerParts, startedAt: Date): Promise<void> {
  const { gate, settings, audit, logger } = parts;
  const { killGraceMs: graceMs, audit: auditSettings } = settings.current.settings;
  const stopped = await gate.running.stopInherited(graceMs);
  for (const { timestamp, ...start } of await unendedRuns(configuredFile(paths, auditSettings.file), startedAt)) {
    audit.write({ ...start, event: 'end', exitCode: null, stopReason: 'lost' });
  }
  await removeLeftoverContainers(paths);
  logger.warn(`The last server did not stop in good order. Stopped ${formatCount(stopped, 'command')} of its.`);
}

/** In the whole log, since an earlier clean-up may have been cut short. Jobs outlive a server, and get their own `end`. */
async function unendedRuns(file: string, before: Date): Promise<Iterable<AuditRecord>> {
  const starts = new Map<string | undefined, AuditRecord>();
  for await (const record of readAudit(file)) {
    const { event, mode, runId, timestamp } = record;
    if (event === 'end') starts.delete(runId);
    else if (event === 'start' && mode !== 'job' && new Date(timestamp) < before) starts.set(runId, record);
  }
  return starts.values();
}
