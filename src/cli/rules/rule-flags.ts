import { parseDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { RuleList } from '../../core/policy/compile.ts';
import { type AllowRuleDetails, allowRuleSchema } from '../../core/policy/rule-schema.ts';
import { limitsSchema } from '../../core/sandbox/settings.ts';
import type { OptionsOf, SharedOptions } from '../spec-types.ts';
import type { ACL_ADD, ACL_REMOVE, DETAIL_OPTIONS } from './commands.ts';
import { containerFromFlags, envFromFlags, fromHere, given, limitsFromFlags, networkFromFlags } from './run-flags.ts';

type DetailFlags = SharedOptions<typeof DETAIL_OPTIONS>;

const ASK_FIELDS = ['cwd', 'env', 'sandbox', 'container', 'limits'];

export function chosenList({ deny, ask }: OptionsOf<typeof ACL_ADD> | OptionsOf<typeof ACL_REMOVE>): RuleList {
  if (deny && ask) throw new OperatorError('Give either --deny or --ask.');
  return deny ? 'deny' : ask ? 'ask' : 'allow';
}

/** The rule object that the flags describe, with no field that they leave out. */
export function detailsFromFlags(rule: string, list: RuleList, flags: DetailFlags): AllowRuleDetails {
  if (flags.onlyOptions && flags.path) throw new OperatorError('Give either --path or --only-options.');
  const limits = given({
    options: flags.option,
    paths: flags.onlyOptions ? [] : flags.path,
    cwd: flags.cwd && fromHere(flags.cwd),
    cwdChoices: flags.cwdChoice,
    stdin: flags.stdin,
    terminal: flags.terminal,
    env: given({ ...envFromFlags(flags), accept: flags.acceptEnv }),
    timeoutMs: flags.timeout === undefined ? undefined : milliseconds(flags.timeout),
    sandbox: sandboxFromFlags(flags),
    container: containerFromFlags(flags),
    limits: limitsSchema.optional().parse(limitsFromFlags(flags)),
  });
  if (limits && list === 'deny') {
    throw new OperatorError(
      '--deny takes only --description, --example and --not-example. The rest limit allow rules.',
    );
  }
  if (list === 'ask' && Object.keys(limits ?? {}).some((field) => !ASK_FIELDS.includes(field))) {
    throw new OperatorError(
      '--ask takes only --description, the examples, --cwd, and the flags for variables, sandboxes, containers and resources. The rest limit allow rules.',
    );
  }
  const examples = given({ match: flags.example, noMatch: flags.notExample });
  const details = { rule, ...given({ description: flags.description, ...limits, examples }) };
  const [issue] = allowRuleSchema.safeParse(details).error?.issues ?? [];
  if (issue) throw new OperatorError(`Nothing was added: ${[...issue.path, issue.message].join(': ')}`);
  return details;
}

function sandboxFromFlags(flags: DetailFlags): AllowRuleDetails['sandbox'] {
  const { sandbox, sandboxRead, sandboxWrite, sandboxProtect, sandboxHide, sandboxHost, sandboxNetwork } = flags;
  if (sandboxHost && sandboxNetwork) throw new OperatorError('Give either --sandbox-host or --sandbox-network.');
  const reach = given({
    read: sandboxRead?.map(fromHere),
    write: sandboxWrite?.map(fromHere),
    readOnly: sandboxProtect?.map(fromHere),
    hide: sandboxHide?.map(fromHere),
    network: networkFromFlags(sandboxHost, sandboxNetwork),
  });
  if (flags.image !== undefined && sandbox === false) throw new OperatorError('--no-sandbox cannot go with --image.');
  if (reach && sandbox === false) throw new OperatorError('--no-sandbox cannot go with the other --sandbox flags.');
  return reach ?? sandbox;
}

function milliseconds(duration: string): number {
  const ms = parseDuration(duration);
  if (ms) return ms;
  throw new OperatorError(`--timeout is "${duration}". Give a duration above 0, such as 30s or 10m.`);
}
