import { loadSettingsContext } from '../../base/config/context.ts';
import { visible } from '../../base/log/visible.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { checkFleet } from '../doctor/check-fleet.ts';
import type { Facts } from '../doctor/finding.ts';

const COLOURS = { warning: 'yellow', error: 'red' } as const;

export async function run(context: CliContext): Promise<number> {
  const { terminal, paths, cli } = context;
  const server = await fetchStatus(paths);
  const findings = await checkFleet({ ...context, ...(!server && readSettings(context)), server });
  const ok = findings.every(({ level }) => level === 'ok');
  const lines = findings.flatMap(({ level, message, next }) => [
    level === 'ok' ? visible(message) : terminal.paint(COLOURS[level], visible(message)),
    next && `  Next: ${visible(next)}`,
  ]);
  const alone = [
    'This machine is in no fleet.',
    `To make it a hub: ${cli} fleet init --address <name>`,
    `To make it a host: ${cli} fleet join <token>`,
  ];
  terminal.report({ ok, hub: server?.fleet?.hub, host: server?.fleet?.host, findings }, () =>
    findings.length > 0 ? lines : alone,
  );
  return ok ? 0 : 1;
}

/** They say where a program may be taken from. If they are invalid, `status` and `doctor` tell. */
function readSettings({ shell }: CliContext): Pick<Facts, 'settingsContext' | 'snapshot'> {
  try {
    const settingsContext = loadSettingsContext(shell);
    return { settingsContext, snapshot: openSettings(settingsContext).current };
  } catch {
    return {};
  }
}
