import { userInfo } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { formatCount } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { editLayer } from '../../server/settings/edit.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';
import { requireConsent } from '../consent.ts';
import type { Handler } from '../handler.ts';
import type { TASK_IMPORT } from '../tasks/commands.ts';
import { differencesOf } from './crontab/differences.ts';
import { MARK, markOf } from './crontab/earlier-imports.ts';
import { type ImportPlan, planImport } from './crontab/plan.ts';
import { type ImportReport, previewLines, reportOf } from './crontab/report.ts';
import { type Crontab, readCrontab } from './crontab/source.ts';

export const run: Handler<typeof TASK_IMPORT> = async ({ terminal, shell, cli }, { yes, dryRun = false }, [file]) => {
  const context = loadSettingsContext(shell);
  const crontab = await readCrontab(file, shell);
  const { plan, report } = survey(context, crontab);
  const preview = previewLines(report).join('\n');
  if (preview && !terminal.json) terminal.print(preview);
  const count = formatCount(plan.additions.length, 'task');
  const changes = plan.additions.length > 0 && !dryRun;

  if (changes) {
    if (terminal.json && !yes) terminal.note(preview);
    await requireConsent(terminal, { given: yes, question: `Add ${count}?`, otherwise: 'Nothing was added.' });
    await write(context, crontab, plan);
  }
  const removeLines = [...(changes ? report.tasks : []), ...report.present]
    .map(({ line }) => line)
    .sort((a, b) => a - b);
  const lines = `line${removeLines.length > 1 ? 's' : ''} ${removeLines.join(', ')}`;
  const outcome = { changed: changes, dryRun, file: context.paths.settingsFile, removeLines };
  terminal.report({ ok: true, ...outcome, ...report }, () => [
    changes ? `Added ${count} to ${outcome.file}.` : dryRun ? 'Nothing was changed.' : 'There is nothing to add.',
    removeLines.length > 0 &&
      `Your crontab is untouched. Remove ${lines} there${file === undefined ? ' (crontab -e)' : ''}, or each command runs twice.`,
    changes && `Next: ${cli} task list`,
  ]);
  return undefined;
};

/** By the settings as they are on the disk now. */
function survey(context: SettingsContext, crontab: Crontab): { plan: ImportPlan; report: ImportReport } {
  const { paths, variables, installation } = context;
  const files = openUserFiles(context);
  const { settings } = buildSnapshot(context, files);
  const key = variables.API_KEY?.trim();
  const owner = {
    name: userName(context),
    home: paths.home,
    // cron has no bound, but here one line that hangs each minute would take every job slot.
    parallelism: Math.min(1000, Math.ceil(settings.jobs.maxRunning / 2)),
    holdsKey: (text: string) => Boolean(key && text.includes(key)),
  };
  const plan = planImport(crontab, owner, settings, files);
  return { plan, report: reportOf(plan, differencesOf(plan, settings, installation.cli)) };
}

function write(context: SettingsContext, crontab: Crontab, shown: ImportPlan): Promise<void> {
  return editLayer(context, context.paths.settingsFile, (draft) => {
    const { additions, mail } = survey(context, crontab).plan;
    if (!isDeepStrictEqual([additions, mail.added], [shown.additions, shown.mail.added]))
      throw new OperatorError('The settings were changed meanwhile, so nothing was added. Repeat the command.');
    for (const [id, notifier] of Object.entries(mail.added)) draft.set(['notifiers', id], notifier);
    for (const { name, entry, task } of additions) draft.set(['tasks', name], { ...task, [MARK]: markOf(entry) });
  });
}

function userName({ variables }: SettingsContext): string {
  try {
    return userInfo().username;
  } catch {
    // In a container, a user may have no name.
    return variables.LOGNAME ?? variables.USER ?? String(process.getuid?.());
  }
}
