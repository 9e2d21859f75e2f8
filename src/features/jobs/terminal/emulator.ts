// The entry point of the thread that emulates one job's terminal. `Screen` starts it, and bounds its time and memory.
import { parentPort } from 'node:worker_threads';
import { Terminal } from '@xterm/headless';
import { MODES, type Picture, type Step, type StepResult } from './screen-messages.ts';

/** These sequences repeat their work as often as they are told. No program needs more than the widest screen. */
const REPEATING = ['b', 'I', 'L', 'M', 'S', 'T', 'Z'];
const MAX_REPEATS = 500;
/** A cell can hold any number of combining marks. */
const MAX_CHARACTERS_IN_CELL = 4;
const MAX_ANSWER_LENGTH = 1024;

const terminal = new Terminal({ allowProposedApi: true, scrollback: 0, logLevel: 'off' });
let answers = '';

terminal.onData((answer) => {
  if (answers.length < MAX_ANSWER_LENGTH) answers += answer;
});
for (const final of REPEATING) terminal.parser.registerCsiHandler({ final }, ([count]) => Number(count) > MAX_REPEATS);

parentPort?.on('message', ({ size, bytes }: Step) => {
  terminal.resize(size.cols, size.rows);
  terminal.write(bytes, () => {
    parentPort?.postMessage({ picture: takePicture(), answers } satisfies StepResult);
    answers = '';
  });
});

function takePicture(): Picture {
  const { cols, rows, modes } = terminal;
  const buffer = terminal.buffer.active;
  const lines = Array.from({ length: rows }, (_, row) => {
    const line = buffer.getLine(buffer.baseY + row)?.translateToString(true, 0, cols) ?? '';
    return line
      .slice(0, cols * MAX_CHARACTERS_IN_CELL)
      .toWellFormed()
      .trimEnd();
  });
  return {
    cols,
    rows,
    text: lines.join('\n').trimEnd(),
    cursor: { row: buffer.cursorY + 1, col: Math.min(buffer.cursorX + 1, cols) },
    modes: [
      ...(modes.applicationCursorKeysMode ? [MODES.applicationCursor] : []),
      ...(buffer.type === 'alternate' ? [MODES.alternateScreen] : []),
      ...(modes.bracketedPasteMode ? [MODES.bracketedPaste] : []),
    ],
  };
}
