import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { jsonLine, streamLines } from '../stream-lines.ts';
import { listRequests, listStandingApprovals } from './calls.ts';
import type { APPROVALS } from './commands.ts';
import { describeRequest, describeStandingApproval } from './describe.ts';
import { watchRequests } from './watch.ts';

export async function run(context: CliContext, { watch, granted }: OptionsOf<typeof APPROVALS>): Promise<undefined> {
  if (watch && granted) throw new OperatorError('Give either --watch or --granted.');
  if (watch) await watchRequests(context);
  else await streamLines(await (granted ? standingApprovalLines(context) : requestLines(context)));
}

async function requestLines(context: CliContext): Promise<string[]> {
  const { terminal, cli } = context;
  const approvals = await listRequests(context);
  if (terminal.json) return [jsonLine({ ok: true, approvals })];
  return [
    ...approvals.flatMap((request) => [...describeRequest(terminal, request), '']),
    approvals.length ? `To answer: ${cli} approve <id>, or ${cli} deny <id>` : 'Nothing waits for approval.',
  ];
}

async function standingApprovalLines(context: CliContext): Promise<string[]> {
  const { terminal, cli } = context;
  const standing = await listStandingApprovals(context);
  if (terminal.json) return [jsonLine({ ok: true, granted: standing })];
  return [
    ...standing.flatMap((approval) => [...describeStandingApproval(terminal, approval), '']),
    standing.length ? `To be asked again: ${cli} approvals forget <id>` : 'No approval is remembered.',
  ];
}
