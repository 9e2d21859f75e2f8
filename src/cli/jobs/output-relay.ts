import { once } from 'node:events';
import type { OutputPiece } from '../../features/jobs/output/live-output.ts';
import { withoutCodes } from '../../features/jobs/output/terminal-text.ts';

// biome-ignore lint/suspicious/noControlCharactersInRegex: it finds an escape whose end is in the next piece
const OPEN_ESCAPE = /\x1b(?:\[[ -?]{0,64})?$/;

/** Writes a job's streams to our own. A terminal gets no control codes, since the job may be anyone's. */
export function createOutputRelay(): (piece: Pick<OutputPiece, 'stream' | 'text'>) => Promise<void> {
  const held = { stdout: '', stderr: '' };
  return async ({ stream, text }) => {
    const target = process[stream];
    const whole = held[stream] + text;
    held[stream] = (target.isTTY && OPEN_ESCAPE.exec(whole)?.[0]) || '';
    if (!target.write(target.isTTY ? withoutCodes(whole) : text)) await once(target, 'drain');
  };
}
