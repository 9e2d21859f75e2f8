import { loadSettingsContext } from '../../base/config/context.ts';
import { configuredFile } from '../../base/config/paths.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { visible } from '../../base/log/visible.ts';
import { type AuditRecord, readAuditBatches } from '../../features/audit-reader/read-audit.ts';
import { RunJoiner } from '../../features/audit-reader/read-runs.ts';
import { parseSince } from '../../features/audit-reader/read-since.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';
import { settingsSchema } from '../../server/settings/schema.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { jsonLine, streamLines } from '../stream-lines.ts';
import { auditHeading, auditRow, keyOf } from './audit-table.ts';
import type { AUDIT } from './commands.ts';

/** When following, a run that lasts longer than this is shown before it ends. */
const LONG_RUN_MS = 2000;
const REFUSALS: readonly AuditRecord['event'][] = ['refused', 'auth_failed', 'omitted'];

export async function run(
  context: CliContext,
  { refused, id, key, follow, ...options }: OptionsOf<typeof AUDIT>,
): Promise<undefined> {
  const { terminal } = context;
  const since = options.since === undefined ? undefined : parseSince(options.since);
  const file = findAuditFile(context);
  const isWanted = ({ event, requestId, runId }: AuditRecord): boolean =>
    (!refused || REFUSALS.includes(event)) && (id === undefined || id === requestId || id === runId);
  const isOfKey = (record: AuditRecord): boolean =>
    key === undefined || key === keyOf(record) || key === record.apiKeyId;
  const runs = new RunJoiner();
  let isEmpty = true;
  let damaged = 0;

  for await (const { records, damagedLines, isCaughtUp } of readAuditBatches(file, { since, follow })) {
    const wanted = records.filter(isWanted).filter(isOfKey);
    const rows = terminal.json ? wanted : wanted.flatMap((record) => runs.add(record));
    if (isCaughtUp) rows.push(...runs.unfinished(follow ? Date.now() - LONG_RUN_MS : Number.POSITIVE_INFINITY));
    if (isEmpty && !terminal.json && (rows.length || follow)) terminal.print(auditHeading(terminal));
    if (rows.length || follow) isEmpty = false;
    await streamLines(rows.map((row) => (terminal.json ? jsonLine(row) : auditRow(terminal, row))));
    damaged += damagedLines;
    if (isCaughtUp && damaged) {
      terminal.warn(`Skipped ${damaged} damaged line${damaged > 1 ? 's' : ''} of ${visible(file)}.`);
      damaged = 0;
    }
  }
  if (isEmpty) terminal.note(`No ${since || refused || id || key ? 'such ' : ''}entries in ${visible(file)}.`);
}

/** Broken settings are a likely reason to look at the log, so they must not hide it. */
function findAuditFile({ shell, paths, terminal }: CliContext): string {
  try {
    const context = loadSettingsContext(shell);
    const { audit } = buildSnapshot(context, openUserFiles(context)).settings;
    if (!audit.enabled) terminal.warn('audit.enabled is false, so nothing new is recorded.');
    return configuredFile(paths, audit.file);
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    terminal.warn(`Reading the default audit file, since the settings are invalid. ${visible(error.message)}`);
    return configuredFile(paths, settingsSchema.parse({}).audit.file);
  }
}
