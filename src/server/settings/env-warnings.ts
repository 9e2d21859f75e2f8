// Invariant: any part of a line may be a secret, so a warning gives the line's number and quotes only our own names.

import { readEnvLines } from '../../base/config/env-file.ts';
import type { EnvLine } from '../../base/config/env-lines.ts';
import { isObject } from '../../base/config/json-object.ts';
import { LOG_LEVELS, splitOrigins } from '../../base/config/server-options.ts';
import { closest } from '../../base/errors/closest.ts';
import { buildEnvironment } from '../../core/process/environment.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { SETTINGS_LAYOUT, type Settings } from './schema.ts';

const MOST_WARNINGS = 20;
const PREFIX = 'AGENT_EXEC_';
const SHELL_ONLY = [
  'AGENT_EXEC_CONFIG_DIR',
  'AGENT_EXEC_API_KEY',
  'AGENT_EXEC_PIN',
  'AGENT_EXEC_AUTH_USER',
  'AGENT_EXEC_AUTH_TOKEN',
  'AGENT_EXEC_FLEET_TOKEN',
];

/** The variables for which an unknown value is no error. */
const CHOICES: Readonly<Record<string, { values: readonly string[]; otherwise: string }>> = {
  AGENT_EXEC_ENABLED: { values: ['true', 'false'], otherwise: 'false' },
  AGENT_EXEC_ALLOW_QUERY_API_KEY: { values: ['true', 'false'], otherwise: 'false' },
  LOG_LEVEL: { values: LOG_LEVELS, otherwise: 'info' },
};
const OUR_NAMES = [
  ...['API_KEY', 'HOST', 'PORT', 'CORS_ORIGIN', 'AGENT_EXEC_LAUNCHER', 'AGENT_EXEC_PUBLIC_URL'],
  ...['AGENT_EXEC_TLS', 'AGENT_EXEC_TLS_CERT', 'AGENT_EXEC_TLS_KEY'],
  ...Object.keys(CHOICES),
  ...Object.keys(SETTINGS_LAYOUT.overrides),
];

/** The lines of `.env` that do not do what they seem to. `snapshot` tells which variables are there for others. */
export function findEnvWarnings(file: string, snapshot: Snapshot<Settings> | undefined): string[] {
  const lines = readEnvLines(file);
  const lastByName = new Map(lines.map((line) => [line.variable?.name, line]));
  const warnings = lines.flatMap((line) => {
    const slip = findSlip(line, lastByName.get(line.variable?.name) ?? line, snapshot);
    return slip ? `${file}, line ${line.number}: ${slip}` : [];
  });
  if (warnings.length <= MOST_WARNINGS) return warnings;
  return [...warnings.slice(0, MOST_WARNINGS), `${file} has ${warnings.length - MOST_WARNINGS} more such lines.`];
}

function findSlip(
  { text, variable }: EnvLine,
  last: EnvLine,
  snapshot: Snapshot<Settings> | undefined,
): string | undefined {
  if (!variable) {
    const meant = meantName(/^\s*(?:export |set |\$env:)?([\w.-]*)/i.exec(text)?.[1] ?? '');
    return `it is ignored; write ${meant ?? 'NAME'}=value, or start a comment with #`;
  }
  const { name, value } = variable;
  const isOurs = OUR_NAMES.includes(name);
  if (value !== last.variable?.value) {
    return `it is ignored, since line ${last.number} sets ${isOurs ? name : 'the same name'} again; keep one`;
  }
  if (!isOurs && /^[^=#]*=\s*[^\s'"`#]+#\S/.test(text)) return "a # cuts the value short; put it in 'single quotes'";
  const slip = isOurs ? valueSlip(name, value) : nameSlip(name);
  // Other programs read LOG_LEVEL too, and have other levels.
  const mayBeForOthers = !isOurs || name === 'LOG_LEVEL';
  return slip && mayBeForOthers && snapshot && isHandedOn(name, snapshot) ? undefined : slip;
}

function valueSlip(name: string, value: string): string | undefined {
  if (value === '') return undefined;
  if (name === 'AGENT_EXEC_LAUNCHER' && value !== 'portable') return `it is ignored; ${name} takes only portable`;
  if (
    name === 'CORS_ORIGIN' &&
    !splitOrigins(value).every((origin) => /^(\*|null|[\w+.-]+:\/\/[^/*]+)$/.test(origin))
  ) {
    return `${name} holds an entry that matches no page; write each like https://example.com, with no path or wildcard`;
  }
  const choice = CHOICES[name];
  if (!choice || choice.values.includes(value.trim().toLowerCase())) return undefined;
  return `this value of ${name} counts as ${choice.otherwise}; write one of ${choice.values.join(', ')}`;
}

function nameSlip(name: string): string | undefined {
  if (SHELL_ONLY.includes(name)) return `it is ignored; ${name} counts only in the environment of the aexec command`;
  const meant = meantName(name);
  if (meant) return `it is ignored; did you mean ${meant}?`;
  return name.toUpperCase().startsWith(PREFIX) ? 'it is ignored; agent-exec has no such variable' : undefined;
}

/** The shorter the name, the closer it must be: POST and HOSTS are words of their own. */
function meantName(typed: string): string | undefined {
  const name = typed.toUpperCase().replace(/[.-]/g, '_');
  const lettersOf = (word: string): string => [...word].sort().join('');
  const isAlike = (ours: string): boolean => name === PREFIX + ours || lettersOf(name) === lettersOf(ours);
  const maxEdits = name.startsWith('AGENT') ? 2 : name.length > 5 ? 1 : 0;
  return OUR_NAMES.find(isAlike) ?? closest(name, OUR_NAMES, maxEdits);
}

/** Whether the settings give this variable to a command or a notifier. */
function isHandedOn(name: string, { settings, envBySource }: Snapshot<Settings>): boolean {
  const { exec, tasks } = settings;
  const notifiers = Object.values(settings.notifiers);
  const secrets: unknown[] = notifiers.flatMap((notifier) => Object.values(notifier));
  if (secrets.some((secret) => isObject(secret) && secret.env === name)) return true;
  const holders = [exec, ...exec.allow, ...exec.ask, ...Object.values(tasks), ...notifiers];
  const ownEnv = holders.flatMap((holder) => (typeof holder === 'object' && 'env' in holder && holder.env) || []);
  return name in buildEnvironment({ [name]: '' }, [...ownEnv, ...envBySource.values()], () => false);
}
