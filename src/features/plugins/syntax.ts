import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { compileFunction } from 'node:vm';
import type { SettingsFault } from '../../base/config/settings-error.ts';
import { messageOf, stackOf } from '../../base/errors/causes.ts';

/** Why the file is not CommonJS, if it is not. Nothing runs. */
export function commonJsFault(file: string): (SettingsFault & { looksLikeEsm: boolean }) | undefined {
  try {
    const source = readFileSync(file, 'utf8')
      .trimEnd()
      .replace(/^\uFEFF/, '');
    compileFunction(source, ['exports', 'require', 'module', '__filename', '__dirname'], { filename: file });
    return undefined;
  } catch (error) {
    const looksLikeEsm = /\b(import|export|await)\b|'(require|module|__filename|__dirname)' has/.test(messageOf(error));
    return { file, line: lineIn(stackOf(error), file), cause: String(error), looksLikeEsm };
  }
}

/** Why the file is neither CommonJS nor ESM, if it is neither. Nothing runs. */
export function syntaxFault(file: string): SettingsFault | undefined {
  const fault = commonJsFault(file);
  if (!fault?.cause.startsWith('SyntaxError')) return fault;
  // Node parses ESM without running it only from its command line.
  const flags = ['--input-type=module', '--check'];
  const { stderr } = spawnSync(process.execPath, flags, { input: readFileSync(file), encoding: 'utf8', env: {} });
  const cause = /^SyntaxError: .*/m.exec(stderr ?? '')?.[0];
  if (!cause) return undefined;
  return fault.looksLikeEsm ? { file, line: lineIn(stderr, '[stdin]'), cause } : fault;
}

/** The first line of `file` that a stack names. */
export function lineIn(stack: string, file: string): number | undefined {
  return Number.parseInt(stack.split(`${file}:`)[1] ?? '', 10) || undefined;
}
