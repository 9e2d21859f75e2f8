import { OperatorError } from '../../base/errors/operator-error.ts';

const RESERVED_NAMES = ['exec', 'acl', 'plugins', 'skills', 'private', 'ping', 'command', 'node_modules'];
const LONGEST_NAME = 64;

/** Why a plugin cannot have this name, if it cannot. */
export function pluginNameFault(name: string): string | undefined {
  if (RESERVED_NAMES.includes(name)) return 'it is reserved; choose another';
  if (name.length > LONGEST_NAME) return `use at most ${LONGEST_NAME} characters`;
  if (!/^[a-z0-9_-]+$/.test(name)) return 'use only lowercase letters, digits, - and _';
  return name.startsWith('-') ? 'it would be read as an option; start it with a letter or a digit' : undefined;
}

/** A name that passes is one step of a path, so it cannot leave the plugins folder. */
export function checkPluginName(name: string): void {
  const fault = pluginNameFault(name);
  if (fault) throw new OperatorError(`${JSON.stringify(name)} cannot be a plugin's name: ${fault}.`);
}
