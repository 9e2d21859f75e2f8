import { formatDuration, formatSize } from '../../base/config/units.ts';
import { visible, visiblePipeline } from '../../base/log/visible.ts';
import type { AuditedStage } from '../../core/audit/audit-entry.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import type { AuditRecord } from '../../features/audit-reader/read-audit.ts';
import type { Style, Terminal } from '../terminal.ts';

// The widths are fixed, since rows are printed before the later ones are read.
const COLUMNS = { TIME: 19, RESULT: 'approval requested'.length, TOOK: 7, KEY: 19, FROM: 15, COMMAND: 0 };
const WIDTHS = Object.values(COLUMNS);
const LONGEST_TEXT = 400;
const SHOWN_HOSTS = 5;

export function auditHeading(terminal: Terminal): string {
  return terminal.paint('bold', pad(Object.keys(COLUMNS)).join('  '));
}

/** The main key is the only one without a name, also before it was rotated. */
export function keyOf({ keyName, apiKeyId }: AuditRecord): string | undefined {
  // A named key must not pass for it.
  if (keyName === 'API_KEY') return apiKeyId;
  return keyName ?? (apiKeyId?.startsWith('sha256:') ? 'API_KEY' : apiKeyId);
}

export function auditRow(terminal: Terminal, record: AuditRecord): string {
  const { timestamp, durationMs, sourceIp, denialReason, stage, memo } = record;
  const [style, result] = resultOf(record);
  const took = typeof durationMs === 'number' ? formatDuration(durationMs) : '-';
  const cells = pad([localTime(timestamp), result, took, keyOf(record) ?? '-', sourceIp ?? '-'].map(visible));
  // The memo comes last and has a label, so that it cannot pass for our reason.
  const notes = [
    denialReason && `(${shorten(visible(stage ? `stage ${stage}: ${denialReason}` : denialReason))})`,
    record.hookReason && `hook: ${shorten(visible(record.hookReason))}`,
    ...termsOf(record).map((terms) => `[${shorten(visible(terms))}]`),
    memo && `memo: ${shorten(visible(memo))}`,
  ];
  return [
    ...cells.map((cell, column) => (column === 1 ? terminal.paint(style, cell) : cell)),
    subjectOf(record),
    ...notes.flatMap((note) => (note ? terminal.paint('dim', note) : [])),
  ].join('  ');
}

function subjectOf({ argv, argvCut, pipe = [], endpoint, action, area, path, task }: AuditRecord): string {
  if (action) return shorten(visible(`${action} ${area}/${path}`));
  if (!argv) return shorten(visible(task ? `task ${task}` : (endpoint ?? '-')));
  const later = pipe.map((stage) => stage.argv ?? []);
  return shorten(visiblePipeline(argv, later), argvCut || pipe.some((stage) => stage.argvCut));
}

/** How it ran. There is nothing to say of a plain command without a sandbox. */
function termsOf(record: AuditRecord): string[] {
  const { workspace, sandbox, env, terminal, bytes, claimedUser, pipe = [] } = record;
  const stages = [record, ...pipe].map(confinementOf);
  const areAlike = new Set(stages).size === 1;
  return [
    ...(areAlike ? stages.slice(0, 1) : stages.map((words, at) => `stage ${at + 1}: ${words || 'no sandbox'}`)),
    hostsOf(record),
    claimedUser && `as ${claimedUser}`,
    workspace && !sandbox && `from workspace ${workspace}`,
    typeof bytes === 'number' && formatSize(bytes),
    terminal && 'on a terminal',
    env && `sets ${env.join(', ')}`,
  ].flatMap((terms) => terms || []);
}

function hostsOf({ hosts, hostCount = 0 }: AuditRecord): string | undefined {
  const more = hostCount > SHOWN_HOSTS ? ` and ${hostCount - SHOWN_HOSTS} more` : '';
  return hosts && `on ${hosts.slice(0, SHOWN_HOSTS).join(', ')}${more}`;
}

/** What a sandbox shows and hides is left to `--json`. */
function confinementOf({ cwd, sandbox, limits }: AuditedStage): string {
  const brief = sandbox && describeSandbox({ ...sandbox, read: [], readOnly: [], hide: [] }, 'sandbox');
  return [brief, describeResourceLimits(limits), sandbox && `in ${cwd}`].filter(Boolean).join('; ');
}

function resultOf({ event, exitCode, signal, stopReason, count }: AuditRecord): [Style, string] {
  if (event === 'omitted') return ['red', `${count} more refused`];
  if (event === 'fleet') return ['cyan', 'fleet'];
  if (event === 'file') return ['green', 'file'];
  if (event === 'relayed') return ['green', 'relayed'];
  if (event.startsWith('signed')) return ['green', event.replaceAll('_', ' ')];
  if (event === 'start') return ['cyan', 'no end yet'];
  if (event.startsWith('approv')) return ['yellow', event.replaceAll('_', ' ')];
  if (event !== 'end') return ['red', event.replaceAll('_', ' ')];
  const cutShort = stopReason?.replaceAll('_', ' ') ?? signal;
  return cutShort ? ['yellow', cutShort] : [exitCode === 0 ? 'green' : 'yellow', `exit ${exitCode ?? '?'}`];
}

function localTime(timestamp: string): string {
  const time = new Date(timestamp);
  time.setTime(time.getTime() - time.getTimezoneOffset() * 60_000);
  return time.toJSON()?.slice(0, 19).replace('T', ' ') ?? timestamp;
}

function shorten(text: string, wasCut = false): string {
  return wasCut || text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)} [cut; see --json]` : text;
}

function pad(cells: readonly string[]): string[] {
  return cells.map((cell, column) => cell.padEnd(WIDTHS[column] ?? 0));
}
