import type { Ending } from '../../../core/gate/reply.ts';

export const UTF8_TEXT = 'text/plain; charset=utf-8';
export const OTHER_BYTES = 'application/octet-stream';

/** How a command ended, for a reply whose body is its output alone. */
export function endingHeaders({ exitCode, exitCodes, code, truncated }: Ending): Record<string, string> {
  return {
    'X-Exit-Code': String(exitCode ?? code ?? exitCode),
    ...(Array.isArray(exitCodes) && { 'X-Exit-Codes': exitCodes.map(Number).join(',') }),
    ...(truncated === true && { 'X-Truncated': 'true' }),
  };
}
