import { loadSettingsContext } from '../../base/config/context.ts';
import { subjectOfWarning } from '../../base/log/fold-warnings.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import { foldFindings } from '../doctor/fold-findings.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import type { PLUGIN_DOCTOR } from './commands.ts';
import { diagnosePlugins } from './diagnose.ts';

export async function run(
  { terminal, shell }: CliContext,
  { strict, load, trial, all }: OptionsOf<typeof PLUGIN_DOCTOR>,
): Promise<number> {
  const context = loadSettingsContext(shell);
  if (trial !== undefined) return (await import('../../features/plugins/trial-run.ts')).runTrial(context, trial);

  const findings = await diagnosePlugins(context, { load });
  const ok = !findings.some(({ level }) => strict || level === 'error');
  const folded = foldFindings(findings, all, ({ plugin, message }) => subjectOfWarning(`${plugin}: ${message}`));
  const rows = folded.map(({ plugin, level, message, more }) => [
    terminal.paint(level === 'error' ? 'red' : 'yellow', level),
    visible(plugin),
    visible(more ? `${message} ${more}` : message),
  ]);
  terminal.report({ ok, findings }, () => (rows.length ? alignRows(rows) : ['No problems were found in the plugins.']));
  return ok ? 0 : 1;
}
