import type { ScreenView } from '../../features/jobs/terminal/input-schemas.ts';
import type { JobView } from '../../features/jobs/view.ts';
import { awaitJob, exitCodeOf } from './attend.ts';
import type { Session } from './client-command.ts';
import { summaryOf } from './job-lines.ts';
import { OwnTerminal, ownSize } from './own-terminal.ts';
import { Typist } from './typist.ts';

/** Ctrl-], as in telnet. */
const DETACH_KEY = '\x1d';
const DETACH_PATIENCE_MS = 2000;

/** Joins the person's terminal to a job's until that ends or they detach. Without `screen`, it shows all the output. */
export async function connectTerminal(session: Session, start: JobView, screen?: ScreenView): Promise<number> {
  const { client, printer, spell } = session;
  const typist = new Typist(client, start.id);
  const terminal = new OwnTerminal(onKeys, () => typist.resize(ownSize()));

  function onKeys(text: string): void {
    const [typed = '', afterDetach] = text.split(DETACH_KEY);
    typist.type(typed);
    if (afterDetach === undefined) return;
    terminal.giveBack();
    printer.note(`The job goes on. To return to it: ${spell(`job attach ${start.id}`)}`);
    typist.finish(DETACH_PATIENCE_MS).then(() => process.exit(0));
  }

  // Until the job runs, Ctrl-C stays ours.
  function onState({ state }: JobView): void {
    if (state !== 'running') return;
    terminal.lend();
    typist.resize(ownSize());
  }

  function onOutput({ text }: { text: string }): Promise<void> {
    terminal.lend();
    return terminal.draw(text);
  }

  printer.note(`${summaryOf(session, start)}\nTo detach, press Ctrl-]`);
  let job: JobView;
  try {
    if (screen) await onOutput({ text: drawingOf(screen) });
    job = await awaitJob(session, start, { onOutput, onState, from: { stdout: screen?.offset ?? 0, stderr: 0 } });
  } finally {
    terminal.giveBack();
  }
  printer.note(summaryOf(session, job));
  return exitCodeOf(job);
}

/** What the terminal showed before is scrolled away, and not erased. */
function drawingOf({ rows, modes, text, cursor }: ScreenView): string {
  const switches = modes.map((mode) => `\x1b[?${mode}h`).join('');
  const lines = text.replaceAll('\n', '\r\n');
  return `${'\r\n'.repeat(rows)}${switches}\x1b[H\x1b[J${lines}\x1b[${cursor.row};${cursor.col}H`;
}
