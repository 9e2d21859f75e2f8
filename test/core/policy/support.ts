import { posix } from 'node:path';
import { BUILTIN_DENY_GROUPS } from '../../../src/core/policy/builtin-deny.ts';
import { compilePolicy } from '../../../src/core/policy/compile.ts';
import { decide } from '../../../src/core/policy/decide.ts';

export const HOME = '/home/op';
export const CONFIG = `${HOME}/.to-agent/agent-exec`;
export const OWN_BIN = '/opt/agent-exec/bin/aexec.cjs';

/** A machine without links, on which every bare name is found in /usr/bin. */
export const plainFacts = {
  resolveProgram: (name, cwd) => posix.resolve(name.includes('/') ? cwd : '/usr/bin', name),
  realPath: (path) => posix.resolve(path),
};

export function policyOf({ allow = [], ask = [], deny = [], ...others }) {
  const sourced = (rules) => rules.map((input) => ({ input, source: 'settings' }));
  return compilePolicy({
    allow: sourced(allow),
    ask: sourced(ask),
    deny: sourced(deny),
    builtinDeny: BUILTIN_DENY_GROUPS,
    home: HOME,
    protectedFolders: [CONFIG, `${HOME}/.to-agent/backups/agent-exec`],
    ownPrograms: [OWN_BIN],
    ...others,
  });
}

/** A string is split at spaces. */
export function verdictOf(policy, args, command = {}, facts = plainFacts) {
  const argv = typeof args === 'string' ? args.split(' ') : args;
  return decide(policy, { args: argv, defaultCwd: '/srv/app', ...command }, facts);
}
