// Reads Git's config files as git-config(1) describes them. Git itself would run what a repository's config names.

import { dirname, resolve } from 'node:path';
import { expandHome } from '../../../base/config/paths.ts';
import { readRealFile } from '../../paths/real-folder.ts';

/** A key such as `user.name` or `includeif.gitdir:~/Work/.path`, in lower case but for its middle. */
export type ConfigEntry = [key: string, value: string];

const MAX_BYTES = 1024 * 1024;
/** Each key repeats its section's name, so a small file can hold gigabytes of them. */
const MAX_KEY_CHARACTERS = 2 * MAX_BYTES;
const SECTION = String.raw`\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]`;
const VARIABLE = String.raw`([a-z][a-z\d-]*)[ \t]*(?:=((?:[^"\\\n#;]|\\[^]|"(?:[^"\\\n]|\\[^])*")*))?`;
const TOKEN = new RegExp(String.raw`\s+|[#;].*|${SECTION}|${VARIABLE}`, 'giy');
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', b: '\b', '\n': '' };

/** Nothing, unless a regular file is at this real path. It stops at a fault, as Git does. */
export function readConfig(real: string, onDenied?: () => void): ConfigEntry[] {
  const text = readRealFile(real, MAX_BYTES, onDenied)?.toString().replaceAll('\r\n', '\n') ?? '';
  const entries: ConfigEntry[] = [];
  let prefix = '';
  let keyCharacters = 0;
  for (const [, section, subsection, name, value = 'true'] of text.matchAll(TOKEN)) {
    if (section) prefix = [section.toLowerCase(), subsection?.replace(/\\(.)/g, '$1') ?? []].flat().join('.');
    if (!name) continue;
    keyCharacters += prefix.length + name.length;
    if (keyCharacters > MAX_KEY_CHARACTERS) break;
    entries.push([`${prefix}.${name.toLowerCase()}`, unquote(value.trim())]);
  }
  return entries;
}

function unquote(value: string): string {
  return value.replace(/\\(.)|"/gs, (_match, escaped = '') => ESCAPES[escaped] ?? escaped);
}

export function lastValue(entries: readonly ConfigEntry[], key: string): string | undefined {
  return entries.findLast(([name]) => name === key)?.[1];
}

/** What an entry of `file` includes, if anything. */
export function includeOf(
  [key, value]: ConfigEntry,
  file: string,
  home: string,
): { path: string; condition: string | undefined } | undefined {
  const match = /^include(?:if\.(.*))?\.path$/s.exec(key);
  return match ? { path: resolve(dirname(file), expandHome(value, home)), condition: match[1] } : undefined;
}
