import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import type { KeyRequest } from '../../core/keys/key-file.ts';
import { idleTermWarnings } from '../../features/keys/idle-terms.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostHere } from '../host.ts';

export function warnOfIdleRules({ terminal, shell, cli }: CliContext, request: KeyRequest): void {
  const warnings = idleTermWarnings(request, cli, () => {
    const context = loadSettingsContext(shell);
    return { host: hostHere(context), snapshot: openSettings(context).current };
  });
  try {
    for (const warning of warnings) terminal.warn(warning);
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    terminal.warn(`Cannot tell whether the machine allows the key's rules. ${visible(error.message)}`);
  }
}
