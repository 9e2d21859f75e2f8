import { loadSettingsContext } from '../../base/config/context.ts';
import { formatCount } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { ACL_DOCTOR } from './commands.ts';
import { findWarnings, foldRuleWarnings } from './warnings.ts';

export async function run(
  { terminal, shell }: CliContext,
  { strict, all }: OptionsOf<typeof ACL_DOCTOR>,
): Promise<number> {
  const context = loadSettingsContext(shell);
  const warnings = findWarnings(await hostOfServer(context), openSettings(context).current);
  const ok = !strict || warnings.length === 0;
  terminal.report({ ok, warnings }, () => [
    ...foldRuleWarnings(warnings, all).flatMap((found) => [
      `${terminal.paint('yellow', visible(found.rule))}  ${terminal.paint('dim', `(${visible(found.sources.join(', '))})`)}`,
      `  ${visible(found.warning)}`,
      ...found.lines,
      '',
    ]),
    warnings.length ? `${formatCount(warnings.length, 'warning')}.` : 'No warnings.',
  ]);
  return ok ? 0 : 1;
}
