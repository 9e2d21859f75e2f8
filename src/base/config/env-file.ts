import { isDeepStrictEqual } from 'node:util';
import { parse } from 'dotenv';
import { messageOf } from '../errors/causes.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { withLock } from '../files/lock.ts';
import { decodeText, encodeText, hasStrayByte, NOT_UTF8 } from '../files/text.ts';
import { WatchedFile } from '../files/watched-file.ts';
import { type EnvLine, splitEnvLines } from './env-lines.ts';
import { SettingsError } from './settings-error.ts';

/** The variables in a `.env` file; none if it is missing. */
export function readEnvFile(file: string): Record<string, string> {
  const text = readText(file);
  for (const line of splitEnvLines(text)) {
    const cause = faultOf(line);
    if (cause) throw new SettingsError({ file, line: line.number, cause });
  }
  return parse(text);
}

export function readEnvLines(file: string): EnvLine[] {
  return splitEnvLines(readText(file));
}

function faultOf({ text, variable }: EnvLine): string | undefined {
  if (hasStrayByte(variable?.value ?? text.replace(/#.*/, ''))) return `it ${NOT_UTF8}`;
  // dotenv takes any # for a comment, which would leave only the start of the key to guess.
  const isKeyCut = /^\s*(export\s+)?API_KEY\s*[=:]\s*[^\s'"`#]+#/.test(text);
  return isKeyCut
    ? "a # would cut API_KEY short; put the key in 'single quotes', or a space before a comment"
    : undefined;
}

/** Sets variables, and leaves every other line as it is. `choose` sees the present ones, under the lock. */
export function editEnvFile(
  file: string,
  choose: (present: Record<string, string>) => Record<string, string>,
): Promise<string[]> {
  return withLock(file, () => {
    let text = readText(file);
    const changes = Object.entries(choose(parse(text)));
    for (const [name, value] of changes) text = withVariable(file, text, name, value);
    if (changes.length) writeAtomically(file, encodeText(text));
    return changes.map(([name]) => name);
  });
}

/** A quoted value can span lines, so each way to write the variable is read back before it is trusted. */
function withVariable(file: string, text: string, name: string, value: string): string {
  const assignment = new RegExp(`^[ \\t]*(export[ \\t]+)?${name}[ \\t]*(=|: ).*$`, 'gm');
  const line = `${name}=${/^[\w.:/,+=@-]*$/.test(value) ? value : `'${value}'`}`;
  const wanted = { ...parse(text), [name]: value };
  // Of two assignments the last one counts.
  const edited = [text.replace(assignment, () => line), `${text.replace(/[^\n]$/, '$&\n')}${line}\n`].find(
    (candidate) => isDeepStrictEqual({ ...parse(candidate) }, wanted),
  );
  if (edited !== undefined) return edited;
  const cause = `${name} cannot be written so that it reads back; close any open quote, and keep ' out of the value`;
  throw new SettingsError({ file, line: undefined, cause });
}

function readText(file: string): string {
  const { content } = new WatchedFile(file);
  try {
    if ('unreadable' in content) throw new Error(`it cannot be read: ${content.unreadable}`);
    return 'bytes' in content ? decodeText(content.bytes) : '';
  } catch (error) {
    throw new SettingsError({ file, line: undefined, cause: messageOf(error) });
  }
}
