// A system crontab names a user before each command, and nothing in its text says that it is one.

import { readFileSync } from 'node:fs';
import { resolveProgram } from '../../../core/process/resolve-program.ts';
import type { Entry } from './parse.ts';
import { CRON_PATH } from './task.ts';

const NAME_THEN_COMMAND = /^([a-z_][\w.-]*)[ \t]+[^\s-]/i;
const SHELL_WORD = /^(cd|if|for|while|until|case|exec|eval|export|set|unset|source|command|umask|ulimit|trap|time)$/;

/** The entries that start with a user's name. Some users, such as `mail`, are programs too, and count as those. */
export function withUserColumn(entries: readonly Entry[], ownName: string): Entry[] {
  const users = new Set(['root', ownName, ...localUsers()]);
  const suspects = entries.flatMap((entry) => {
    const word = NAME_THEN_COMMAND.exec(entry.command)?.[1];
    const path = entry.variables.get('PATH') ?? CRON_PATH;
    return word && !SHELL_WORD.test(word) && !resolveProgram(word, { path, cwd: '/' }) ? [{ entry, word }] : [];
  });
  // Beside a known user, an unknown word is most likely a user of another machine.
  return suspects.some(({ word }) => users.has(word)) ? suspects.map(({ entry }) => entry) : [];
}

function localUsers(): string[] {
  try {
    return readFileSync('/etc/passwd', 'utf8').match(/^[^:\n]+/gm) ?? [];
  } catch {
    return [];
  }
}
