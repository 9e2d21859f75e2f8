import { accessSync, constants } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { codeOf } from '../../base/errors/causes.ts';
import type { LaunchSpec } from './launcher.ts';

export class LaunchError extends Error {
  override readonly name = 'LaunchError';
  /** An errno name, or ECWD when the working folder cannot be entered. */
  readonly code: string;
  /** In a pipeline, the index of the stage that could not start, from 0. */
  readonly stage: number | undefined;

  constructor(code: string, message: string, stage?: number) {
    super(message);
    this.code = code;
    this.stage = stage;
  }
}

/** The kernel would cut a string at a NUL, and so run something other than what was checked. */
export function checkSpec({ file, argv, cwd, env, terminal, pipe }: LaunchSpec): void {
  const refuse = (reason: string): never => {
    throw new LaunchError('EINVAL', `cannot run ${JSON.stringify(file)}: ${reason}`);
  };
  if (!file.startsWith('/')) refuse('its path must be absolute');
  if (argv.length === 0) refuse("argv must start with the program's name");
  if (terminal && pipe?.length) refuse('a pipeline cannot run on a terminal');
  if (cwd === '') refuse('the working folder has no name');
  if (hasNul(file) || hasNul(cwd) || argv.some(hasNul)) refuse('a path or an argument holds a NUL character');
  for (const [name, value] of Object.entries(env)) {
    if (name === '' || name.includes('=') || hasNul(name) || hasNul(value)) {
      refuse(`the variable ${JSON.stringify(name)} needs a name without "=", and must hold no NUL character`);
    }
  }
}

/** Entering the folder and starting the program fail with the same codes, so this looks at the folder. */
export function explainFailure({ file, cwd }: LaunchSpec, code: string): LaunchError {
  try {
    accessSync(`${cwd}/.`, constants.X_OK);
  } catch (error) {
    const reason = describeCode(errorCode(error));
    return new LaunchError('ECWD', `cannot enter the working folder ${JSON.stringify(cwd)}: ${reason}`);
  }
  return new LaunchError(code, `cannot run ${JSON.stringify(file)}: ${describeCode(code)}`);
}

export function errorCode(error: unknown): string {
  return codeOf(error) ?? 'UNKNOWN';
}

export function describeCode(code: string): string {
  if (code === 'ENOEXEC') return 'it is not a program for this machine; a script needs a first line such as #!/bin/sh';
  for (const [name, description] of getSystemErrorMap().values()) {
    if (name === code) return description;
  }
  return code;
}

function hasNul(text: string): boolean {
  return text.includes('\0');
}
