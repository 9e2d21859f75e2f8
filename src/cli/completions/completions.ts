import { ownValue } from '../../base/config/json-object.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf } from '../spec-types.ts';
import type { COMPLETIONS } from './commands.ts';
import { menusOf } from './menus.ts';
import { SCRIPTS } from './scripts.ts';

export async function run(
  { terminal, program }: CliContext,
  _options: object,
  [shell]: ArgsOf<typeof COMPLETIONS>,
): Promise<undefined> {
  const write = ownValue(SCRIPTS, shell);
  if (!write) {
    throw new OperatorError(`There are no completions for "${shell}". Give one of: ${Object.keys(SCRIPTS).join(', ')}`);
  }
  terminal.print(write(menusOf(program)));
}
