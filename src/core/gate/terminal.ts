import { ApiError } from '../../base/errors/api-error.ts';
import type { Launcher } from '../process/launcher.ts';
import type { CommandRequest } from './request.ts';

/** The kind of terminal that a job's screen emulates. The settings may name another. */
export function terminalVariables({ terminal }: Pick<CommandRequest, 'terminal'>): Record<string, string> {
  return terminal ? { TERM: 'xterm-256color' } : {};
}

/** A job that asks for a terminal never runs without one. */
export function requireTerminal(launcher: Launcher, { terminal }: Pick<CommandRequest, 'terminal'>): void {
  if (!terminal || launcher.name === 'posix_spawn') return;
  const cause =
    process.platform === 'linux'
      ? 'that needs the optional package koffi and glibc 2.34 or later, and AGENT_EXEC_LAUNCHER must not be "portable"'
      : `that needs Linux, and this is ${process.platform}`;
  throw new ApiError(501, 'terminal_unavailable', `this server cannot make a terminal: ${cause}`, {
    hint: 'Nothing ran. Send it without "terminal"; "stdin":true holds its input open. Or tell the operator.',
  });
}
