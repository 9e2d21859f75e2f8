import { formatCount } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import type { DOCTOR } from './commands.ts';
import { examine } from './examine.ts';
import { foldFindings } from './fold-findings.ts';

const COLOURS = { ok: 'green', warning: 'yellow', error: 'red' } as const;

export async function run(context: CliContext, { all }: OptionsOf<typeof DOCTOR>): Promise<number> {
  const { terminal } = context;
  const findings = await examine(context);
  const count = (wanted: string): number => findings.filter(({ level }) => level === wanted).length;
  const tally = (level: string): string => formatCount(count(level), level);
  const errors = count('error');
  terminal.report({ ok: errors === 0, errors, warnings: count('warning'), findings }, () => [
    ...alignRows(
      foldFindings(findings, all).flatMap(({ level, check, message, next, more }) => [
        [terminal.paint(COLOURS[level], level), check, visible(message)],
        ...(next ? [['', '', `${terminal.paint('bold', 'Next:')} ${visible(next)}`]] : []),
        ...(more ? [['', '', visible(more)]] : []),
      ]),
    ),
    '',
    `${tally('error')}, ${tally('warning')}.`,
  ]);
  return errors ? 1 : 0;
}
