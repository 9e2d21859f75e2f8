import { formatDuration, formatSize } from '../../base/config/units.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { hasEnded } from '../../features/jobs/job.ts';
import type { JobView } from '../../features/jobs/view.ts';
import { alignRows, type Terminal } from '../terminal.ts';
import { hintForPeople, type Reader } from './hints.ts';

const LONGEST_COMMAND = 100;

/** "exited 0", "killed (timeout)", "running". */
export function outcomeOf({
  state,
  exitCode,
  reason,
  signal,
}: Pick<JobView, 'state' | 'exitCode' | 'reason' | 'signal'>): string {
  if (state === 'exited') return visible(`exited ${exitCode}`);
  return visible(reason ? `${state} (${reason === 'signal' && signal ? signal : reason})` : state);
}

export function summaryOf(reader: Reader, job: JobView): string {
  const took = hasEnded(job) && job.duration !== null ? ` after ${formatDuration(job.duration)}` : '';
  const note = noteOf(reader, job);
  const kept = job.node ? ` Its artifacts are in ${visible(job.node)}.` : '';
  return `Job ${visible(job.id)}: ${outcomeOf(job)}${took}${note ? `: ${visible(note)}` : '.'}${kept}`;
}

/** A host's refusal has its advice in `hint`, where this machine's own has it in the message. */
function noteOf(reader: Reader, { message, host, hint }: JobView): string | undefined {
  return message && hintForPeople(reader, host && hint ? `${message.replace(/\.$/, '')}. ${hint}` : message);
}

export function jobTable(terminal: Terminal, jobs: readonly JobView[]): string[] {
  const heading = ['ID', 'STATE', 'AGE', 'TOOK', 'KEY', 'TAGS', 'COMMAND'].map((name) => terminal.paint('bold', name));
  const rows = jobs.map((job) => {
    const command = [...visibleCommand(job.args)];
    return [
      visible(job.id),
      paintedOutcome(terminal, job),
      formatDuration(Date.now() - Date.parse(job.createdAt)),
      job.duration === null ? '-' : formatDuration(job.duration),
      visible(job.key ?? '-'),
      visible(job.tags.join(',')) || '-',
      command.slice(0, LONGEST_COMMAND).join('') + (command.length > LONGEST_COMMAND ? ' [cut]' : ''),
    ];
  });
  return alignRows([heading, ...rows]);
}

export function jobDetails(terminal: Terminal, reader: Reader, job: JobView): string[] {
  const facts = Object.entries({
    Note: noteOf(reader, job),
    Task: job.task,
    Queue: job.queue,
    Host: job.host,
    Node: job.node,
    Artifacts: job.artifactError ? `not kept: ${hintForPeople(reader, job.artifactError)}` : job.artifacts?.join(', '),
    Key: job.key,
    Tags: job.tags.join(', '),
    Memo: job.memo,
    Created: job.createdAt,
    Took: job.duration === null ? undefined : formatDuration(job.duration),
  }).flatMap(([label, value]) => (value ? [[label, visible(value)]] : []));
  const section = (name: string, text: string, bytes: number): string[] => {
    if (!bytes) return [];
    const lines = text ? text.replace(/\n$/, '').split('\n') : [];
    const heading = `${name} (${formatSize(bytes)}${job.mode ? ', not kept' : ''})`;
    return ['', terminal.paint('bold', heading), ...lines.map((line) => line.split('\t').map(visible).join('\t'))];
  };
  return [
    ...alignRows([
      ['Job', visible(job.id)],
      ['State', paintedOutcome(terminal, job)],
      ['Command', visibleCommand(job.args)],
      ...facts,
    ]),
    ...section('stdout', job.output, job.outputBytes),
    ...section('stderr', job.stderr, job.stderrBytes),
  ];
}

function paintedOutcome(terminal: Terminal, job: JobView): string {
  const style = !hasEnded(job) ? 'cyan' : job.state === 'exited' && job.exitCode === 0 ? 'green' : 'red';
  return terminal.paint(style, outcomeOf(job));
}
