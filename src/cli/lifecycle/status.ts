import { loadSettingsContext } from '../../base/config/context.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import type { ServerStatus } from '../../doors/control/status.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { briefLine } from '../fleet/brief-line.ts';
import { alignRows } from '../terminal.ts';

export async function run(context: CliContext): Promise<number> {
  const { terminal, paths, cli } = context;
  const status = await fetchStatus(paths);
  if (status) {
    terminal.report({ ok: true, running: true, ...status }, () => describe(context, status));
    return 0;
  }
  const settingsFault = faultOnDisk(context);
  terminal.report({ ok: false, running: false, settingsFault }, () => [
    `agent-exec is ${terminal.paint('red', 'not running')}.`,
    settingsFault ? `It cannot start: ${visible(settingsFault.message)}` : `Next: ${cli} start`,
  ]);
  return 1;
}

function faultOnDisk({ shell }: CliContext): ServerStatus['settingsFault'] {
  try {
    openSettings(loadSettingsContext(shell));
    return null;
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    return { ...error.fault, message: error.message };
  }
}

function describe({ terminal, cli }: CliContext, status: ServerStatus): string[] {
  const { settingsFault, needsRestart, certificate } = status;
  const rows = [
    ['Address', status.url],
    ['Pid', String(status.pid)],
    ['Uptime', formatDuration(status.uptimeMs)],
    ['Folder', visible(status.startFolder)],
    ['Launcher', status.launcher],
    ['Commands', `${status.runningCommands} running`],
    [
      'Jobs',
      `${status.jobs.running} running, ${status.jobs.queued} queued, ${status.jobs.pending} waiting for approval`,
    ],
    [
      'Settings',
      settingsFault ? terminal.paint('red', `invalid, so nothing runs: ${visible(settingsFault.message)}`) : 'valid',
    ],
  ];
  if (status.publicUrl) rows.push(['Public', status.publicUrl]);
  if (status.pin) rows.push(['Pin', status.pin]);
  if (certificate) rows.push(['TLS', `the certificate ends on ${certificate.expiresAt.slice(0, 10)}`]);
  if (certificate?.fault) rows.push(['Renewal', terminal.paint('red', visible(certificate.fault))]);
  if (status.fleet) rows.push(['Fleet', briefLine({ terminal, cli }, status.fleet)]);
  if (status.auditFault)
    rows.push(['Audit', terminal.paint('red', `failed, so nothing runs: ${visible(status.auditFault)}`)]);
  if (status.keysFault) rows.push(['Keys', terminal.paint('red', `no named key works: ${visible(status.keysFault)}`)]);
  if (!status.enabled) rows.push(['Disabled', terminal.paint('yellow', 'AGENT_EXEC_ENABLED is not true')]);
  if (needsRestart.length)
    rows.push(['Waiting', terminal.paint('yellow', `${needsRestart.join(', ')}; run: ${cli} restart`)]);
  return [`agent-exec v${status.version} is ${terminal.paint('green', 'running')}.`, ...alignRows(rows, '  ')];
}
