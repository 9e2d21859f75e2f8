import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import { alignRows } from '../terminal.ts';
import { type ConfigValue, reportConfig } from './config-report.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, cli } = context;
  const report = await reportConfig(context);
  const { files, settings, faults, needsRestart } = report;
  const section = (title: string, rows: string[][]): string[] =>
    rows.length ? [[terminal.paint('bold', title), ...alignRows(rows, '  ')].join('\n')] : [];
  const sections = [
    ...section(
      'Files',
      files.map(({ name, path, exists }) => [
        name,
        visible(path) + (exists ? '' : terminal.paint('dim', '  (absent)')),
      ]),
    ),
    ...section('Reloads live', settings.filter(({ live }) => live).map(rowOf)),
    ...section(
      'Needs a restart (but disabling a plugin holds at once)',
      settings.filter(({ live }) => !live).map(rowOf),
    ),
    ...section(
      `Changed, and waiting for: ${cli} restart`,
      needsRestart.map((name) => [terminal.paint('yellow', visible(name))]),
    ),
    ...section(
      'To mend',
      faults.map(({ message }) => [terminal.paint('red', visible(message))]),
    ),
  ];
  terminal.report({ ok: true, valid: faults.length === 0, ...report }, () => [sections.join('\n\n')]);
}

function rowOf({ name, value, overriddenBy }: ConfigValue): string[] {
  const shown = Array.isArray(value) ? value.join(', ') || '(none)' : String(value ?? 'off');
  return [visible(name), visible(shown) + (overriddenBy ? `  (from ${overriddenBy})` : '')];
}
