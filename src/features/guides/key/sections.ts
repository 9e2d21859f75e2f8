// The sections of a key's guide. Each names only what that key may do.

import { formatDuration, formatSize } from '../../../base/config/units.ts';
import { MAX_STAGES } from '../../../core/gate/command-schema.ts';
import { blocks, bulletList } from '../markdown-text.ts';
import { SAMPLE_BODY } from '../surfaces.ts';
import type { ListedRule } from './key-rules.ts';
import type { Offer } from './offer.ts';

/** This server's own values. */
export interface GuideLimits {
  timeoutMs: number;
  maxOutputBytes: number;
  maxRequestBodyBytes: number;
  maxFileBytes: number;
  jobs: { timeoutMs: number; maxLogBytes: number };
  approvals: { timeoutMs: number };
}

type Line = string | false | undefined;

export function firstRequestOf({ firstCommand }: Offer): { args: string[] } {
  return firstCommand ? { args: firstCommand } : SAMPLE_BODY;
}

/** Which fields of a request this key has a use for. */
export function abilitiesOf({
  workspace,
  rules,
}: Offer): Record<'stdin' | 'pipe' | 'terminal' | 'env' | 'cwd', boolean> {
  const anyHas = (has: (rule: ListedRule) => unknown, list = [...rules.allow, ...rules.ask]): boolean =>
    workspace !== undefined || list.some(has);
  return {
    stdin: anyHas((rule) => rule.stdin),
    pipe: anyHas((rule) => rule.stdin, rules.allow),
    terminal: anyHas((rule) => rule.terminal),
    env: anyHas((rule) => rule.variables?.length),
    cwd: anyHas((rule) => rule.cwdChoices?.length),
  };
}

export function hasShell({ workspace, rules }: Offer): boolean {
  return workspace !== undefined && rules.allow.some(({ text }) => ['*', 'sh *', 'sh -c *'].includes(text));
}

export function commandSection(offer: Offer, limits: GuideLimits): string {
  const can = abilitiesOf(offer);
  const fields = [
    can.stdin && '`"stdin":"text"`',
    can.env && '`"env":{"NAME":"value"}`',
    can.cwd && '`"cwd":"folder"`',
  ];
  const named = fields.filter(Boolean).join(', ');
  const stages = JSON.stringify(offer.filters ?? [['<command>', '<arg>']]);
  const output = `${formatSize(limits.maxOutputBytes)} of output (\`"maxBytes":4000\` keeps only head and tail)`;
  return section('Run a command', [
    `\`\`\`sh\ncurl "$URL/api/exec" -H "X-API-Key: $API_KEY" -d '${JSON.stringify(firstRequestOf(offer))}'\n\`\`\``,
    list([
      'The reply has `output`, `stderr` and `exitCode`. A command that fails is still HTTP 200.',
      hasShell(offer)
        ? '`args` has one string for each argument. For `&&`, `>`, `*` or `$VAR`, send `["sh","-c","…"]`.'
        : '`args` has one string for each argument. `|`, `&&`, `>`, `*`, `~` and `$VAR` are plain text.',
      named && (offer.workspace ? `You may add ${named}.` : `Where a rule below is marked for it, add ${named}.`),
      can.pipe &&
        `\`"pipe":${stages}\` pipes the output through up to ${MAX_STAGES - 1} more commands${offer.workspace ? '' : ' marked stdin'}.`,
      `Limits: ${formatDuration(limits.timeoutMs)}, ${output}, ${formatSize(limits.maxRequestBodyBytes)} for a request.`,
    ]),
  ]);
}

export function jobSection(offer: Offer, { jobs, approvals }: GuideLimits): string {
  const can = abilitiesOf(offer);
  const bounds = `${formatDuration(jobs.timeoutMs)} and ${formatSize(jobs.maxLogBytes)} of output`;
  return section('Jobs', [
    list([
      `Send the same body to \`POST /api/jobs?since=0\` for anything slow: up to ${bounds}. HTTP 202 means not done yet: send the request in \`next\` until \`finishedAt\` is set, never the command again. Each reply has only new output.`,
      offer.rules.ask.length > 0 &&
        `A command that needs approval is a 202 \`pending\` job, at either route, for up to ${formatDuration(approvals.timeoutMs)}. Tell the user its \`id\`, and follow \`next\`.`,
      'A reply has at most the first and last 8 KB (`"maxBytes"` changes that). If `truncated`: `GET /api/jobs/<id>/log?find=<text>` or `?tail=100`. To stop: `POST /api/jobs/<id>/kill`.',
      (can.stdin || can.terminal) && exchangeLine(can),
    ]),
  ]);
}

function exchangeLine({ stdin, terminal }: { stdin: boolean; terminal: boolean }): string {
  const fields = [terminal && '`"terminal":true`', stdin && '`"stdin":true`'].filter(Boolean).join(' or ');
  const exchange = `To talk to a program, start its job with ${fields}, and \`"wait":500\`. \`POST /api/jobs/<id>/stdin\` with \`{"data":"6*7\\n","until":">>> "}\` returns its answer; if no prompt follows, send \`"wait":2000\` in place of \`until\`. \`"close":true\` ends the input.`;
  return terminal
    ? `${exchange} On a terminal, \`"keys":["Enter","Ctrl-C"]\` presses keys, and \`"screen":true\` returns the screen.`
    : exchange;
}

export function section(title: string, parts: Line[]): string {
  return blocks(`## ${title}`, ...parts).trimEnd();
}

function list(lines: Line[]): string {
  return bulletList(lines.filter((line): line is string => Boolean(line)));
}
