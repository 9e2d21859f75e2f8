import { resolve } from 'node:path';
import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { expandHome } from '../../base/config/paths.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import type { JudgedRequest } from '../../core/gate/verdict.ts';
import { judge } from '../../core/gate.ts';
import { type KeySummary, listKeys } from '../../core/keys/key-use.ts';
import { scopeFrom } from '../../core/keys/scope.ts';
import { type FullSandbox, sandboxInFull } from '../../core/sandbox/full-sandbox.ts';
import type { Limits } from '../../core/sandbox/settings.ts';
import { askServer } from '../../doors/control/client.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import { terminalSchema } from '../../features/jobs/terminal/schemas.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostHere } from '../host.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { ACL_CHECK } from './commands.ts';
import { variablesFromFlags } from './run-flags.ts';

interface Judgement {
  decision: 'allow' | 'ask' | 'deny';
  rule: string | null;
  reason?: string;
  constraint?: string;
  cwd?: string;
  sandbox?: FullSandbox | false;
  limits?: Limits | undefined;
  authHook?: true | undefined;
}

const COLOURS = { allow: 'green', ask: 'yellow', deny: 'red' } as const;

export async function run(
  context: CliContext,
  options: OptionsOf<typeof ACL_CHECK>,
  args: ArgsOf<typeof ACL_CHECK>,
): Promise<number> {
  const { terminal } = context;
  const key = options.key === undefined ? undefined : findKey(context, options.key);
  const typedCwd = options.cwd && expandHome(options.cwd, context.paths.home);
  const request = {
    args,
    // In a workspace a relative folder starts there, as it does for the agent.
    cwd: typedCwd && (key?.workspace ? typedCwd : resolve(typedCwd)),
    env: variablesFromFlags(options.env, 'Write NAME=value.'),
    stdin: options.stdin ? '' : undefined,
    terminal: terminalSchema.optional().parse(options.terminal),
  };
  const { decision, rule, reason, constraint, cwd, sandbox, limits, authHook } = await judgement(context, request, key);
  terminal.report(
    {
      ok: decision === 'allow',
      args,
      key: key?.name,
      decision,
      rule,
      constraint,
      reason,
      cwd,
      sandbox,
      limits,
      authHook,
    },
    () => [
      `${terminal.paint(COLOURS[decision], decision)}  ${visibleCommand(args)}`,
      rule && `  rule: ${visible(rule)}`,
      cwd && `  folder: ${visible(cwd)}`,
      sandbox !== undefined && `  sandbox: ${sandbox ? visible(describeSandbox(sandbox)) : 'none'}`,
      limits && `  limits: ${describeResourceLimits(limits)}`,
      authHook && '  The auth hook will also be asked, and may refuse.',
      constraint && `  failed constraint: ${constraint}`,
      reason && `  ${visible(reason)}`,
    ],
  );
  return decision === 'allow' ? 0 : 1;
}

function findKey({ paths, cli }: CliContext, name: string): KeySummary {
  const key = listKeys(paths).find((listed) => listed.name === name);
  if (!key) throw new OperatorError(`No key is named "${name}". See: ${cli} key list`);
  return key;
}

async function judgement(
  { paths, shell }: CliContext,
  request: JudgedRequest,
  key: KeySummary | undefined,
): Promise<Judgement> {
  if (key && key.state !== 'active') return { decision: 'deny', rule: null, reason: `The key is ${key.state}.` };
  // A running server's PATH and folder decide, and they may not be this shell's.
  const body = { ...request, key: key?.name };
  const fromServer = await askServer<Judgement>(paths, { method: 'POST', path: '/api/acl/check', body });
  try {
    return fromServer ?? judgeHere(loadSettingsContext(shell), request, key);
  } catch (error) {
    // As a server's refusal is told, such as that the key's workspace is gone.
    throw error instanceof ApiError ? new OperatorError(`${error.message}. ${error.body.hint}`) : error;
  }
}

/** Only a server can read the standing approvals, so here every ask rule asks. */
function judgeHere(context: SettingsContext, request: JudgedRequest, key: KeySummary | undefined): Judgement {
  const host = hostHere(context);
  const snapshot = openSettings(context).current;
  const approvals = { covers: (): boolean => false };
  const moment = { host, snapshot, caller: { keyId: key?.keyId ?? '' }, scope: scopeFrom(key), approvals };
  const verdict = judge(moment, { request, args: request.args });
  if (verdict.decision === 'deny') return verdict;
  const sandbox = verdict.sandbox ? sandboxInFull(host, snapshot, verdict.sandbox) : false;
  return { ...verdict, sandbox, authHook: snapshot.settings.authHook && true };
}
