import { execFile } from 'node:child_process';
import { realpathSync } from 'node:fs';
import type { Environment } from '../../../base/config/paths.ts';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { decodeText } from '../../../base/files/text.ts';
import { visible } from '../../../base/log/visible.ts';
import { readInput } from '../../read-input.ts';

const MAX_BYTES = 256 * 1024;
const TOO_LARGE = 'it is larger than 256 KB';
const PATIENCE_MS = 30_000;
const FILE_FAULTS: Readonly<Record<string, string>> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' };
const SYSTEM_FILE = /^(\/private)?\/etc\/(crontab$|cron\.d\/)/;

export interface Crontab {
  text: string;
  /** Its place says that each line names a user. */
  isSystemFile: boolean;
}

/** From a file, from standard input for `-`, or else from `crontab -l`. */
export async function readCrontab(file: string | undefined, shell: Environment): Promise<Crontab> {
  try {
    if (file === undefined) return { text: decodeText(await listCrontab(shell)), isSystemFile: false };
    const text = await readInput(file, MAX_BYTES);
    return { text, isSystemFile: file !== '-' && isSystemFile(file) };
  } catch (error) {
    const source = file === undefined ? 'Your crontab' : file === '-' ? 'The input' : visible(file);
    const cause = FILE_FAULTS[codeOf(error) ?? ''] ?? visible(messageOf(error));
    throw new OperatorError(`${source} cannot be read: ${cause}.`);
  }
}

function isSystemFile(file: string): boolean {
  try {
    return SYSTEM_FILE.test(file) || SYSTEM_FILE.test(realpathSync(file));
  } catch {
    // A pipe, as in <(ssh host crontab -l), has no real path.
    return false;
  }
}

function listCrontab(env: Environment): Promise<Buffer> {
  const options = { env, encoding: 'buffer', maxBuffer: MAX_BYTES, timeout: PATIENCE_MS } as const;
  return new Promise((resolve, reject) => {
    execFile('crontab', ['-l'], options, (error, stdout, stderr) => {
      if (error) reject(new Error(explain(error, stderr.toString().trim())));
      else resolve(stdout);
    });
  });
}

function explain(error: Error, said: string): string {
  if (codeOf(error) === 'ENOENT') return 'there is no program "crontab" on the PATH. Name a file instead';
  if (codeOf(error) === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') return TOO_LARGE;
  return said ? `crontab -l said "${said.slice(0, 200)}"` : 'crontab -l failed, or did not end in time';
}
