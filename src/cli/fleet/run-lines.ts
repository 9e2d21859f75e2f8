// All that a host says is untrusted, so each piece passes `visible`, and its output is set off from our own lines.

import { visible } from '../../base/log/visible.ts';
import type { Group, RunView } from '../../features/fleet/runs/schemas.ts';
import type { Session } from '../jobs/client-command.ts';
import { hintForPeople } from '../jobs/hints.ts';
import type { Style } from '../terminal.ts';

const UNDER_WAY = ['waiting', 'sent', 'queued', 'pending', 'running'];

export function countsOf({ counts }: Pick<RunView, 'counts'>): string {
  const parts = Object.entries(counts).map(
    ([kind, count]) => `${count} ${kind === 'pending' ? 'pending approval' : kind}`,
  );
  return visible(parts.join(', '));
}

export function countsLine(run: RunView): string {
  return `Run ${visible(run.id)}: ${countsOf(run)}.`;
}

export function runLines(session: Session, run: RunView): string[] {
  const next = run.next ? [`Next: ${session.spell(`fleet show ${visible(run.id)} --wait`)}`] : [];
  return [...run.groups.flatMap((group) => groupLines(session, group)), countsLine(run), ...next];
}

function groupLines(session: Session, group: Group): string[] {
  const { terminal, cli } = session.context;
  const { hosts, count = hosts.length, message, hint, job } = group;
  const names = visible(hosts.join(', ')) + (count > hosts.length ? ` and ${count - hosts.length} more` : '');
  const [, host, jobId] = /^GET \/hosts\/([\w-]+)\/api\/jobs\/(\w+)$/.exec(job ?? '') ?? [];
  const notes = [
    group.state === 'pending' ? `It waits for approval. On the host, run: ${cli} approvals` : message,
    hint && hintForPeople(session, hint),
    group.differing && 'Their outputs differ.',
    group.truncated && jobId && `The output is shortened. All of it is in job ${jobId} on ${host}.`,
  ];
  const quoted = (text: string, mark: string): string[] =>
    (text ? text.replace(/\n$/, '').split('\n') : []).map(
      (line) => `  ${terminal.paint('dim', mark)} ${line.split('\t').map(visible).join('\t')}`,
    );
  return [
    `${terminal.paint('bold', names)}: ${terminal.paint(styleOf(group), outcomeOf(group))}`,
    ...notes.flatMap((note) => (note ? `  ${terminal.paint('dim', visible(note))}` : [])),
    ...quoted(group.output, '|'),
    ...quoted(group.stderr, '!'),
  ];
}

function outcomeOf({ state, exitCode, reason, signal }: Group): string {
  if (state === 'exited') return visible(`exited ${exitCode ?? 'with various codes'}`);
  return visible(reason ? `${state} (${reason === 'signal' && signal ? signal : reason})` : state);
}

function styleOf({ state, exitCode }: Group): Style {
  if (UNDER_WAY.includes(state)) return 'cyan';
  return state === 'started' || (state === 'exited' && exitCode === 0) ? 'green' : 'red';
}
