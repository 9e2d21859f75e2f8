import { resolve } from 'node:path';
import { parseDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { RuleList } from '../../core/policy/compile.ts';
import { type AllowRuleDetails, allowRuleSchema } from '../../core/policy/rule-schema.ts';
import type { OptionsOf, SharedOptions } from '../spec-types.ts';
import type { ACL_ADD, ACL_REMOVE, DETAIL_OPTIONS } from './commands.ts';

type DetailFlags = SharedOptions<typeof DETAIL_OPTIONS>;

const ASK_FIELDS = ['cwd', 'env', 'sandbox'];

export function chosenList({ deny, ask }: OptionsOf<typeof ACL_ADD> | OptionsOf<typeof ACL_REMOVE>): RuleList {
  if (deny && ask) throw new OperatorError('Give either --deny or --ask.');
  return deny ? 'deny' : ask ? 'ask' : 'allow';
}

/** The rule object that the flags describe, with no field that they leave out. */
export function detailsFromFlags(rule: string, list: RuleList, flags: DetailFlags): AllowRuleDetails {
  const limits = given({
    options: flags.option,
    paths: flags.path,
    cwd: flags.cwd && fromHere(flags.cwd),
    cwdChoices: flags.cwdChoice,
    stdin: flags.stdin,
    env: given({ pass: flags.passEnv, set: flags.env && Object.fromEntries(flags.env.map(assignment)) }),
    timeoutMs: flags.timeout === undefined ? undefined : milliseconds(flags.timeout),
    sandbox: sandboxFromFlags(flags),
  });
  if (limits && list === 'deny') {
    throw new OperatorError(
      '--deny takes only --description, --example and --not-example. The rest limit allow rules.',
    );
  }
  if (list === 'ask' && Object.keys(limits ?? {}).some((field) => !ASK_FIELDS.includes(field))) {
    throw new OperatorError(
      '--ask takes only --description, the examples, --cwd, --env, --pass-env and the --sandbox flags. The rest limit allow rules.',
    );
  }
  const examples = given({ match: flags.example, noMatch: flags.notExample });
  const details = { rule, ...given({ description: flags.description, ...limits, examples }) };
  const [issue] = allowRuleSchema.safeParse(details).error?.issues ?? [];
  if (issue) throw new OperatorError(`Nothing was added: ${[...issue.path, issue.message].join(': ')}`);
  return details;
}

function sandboxFromFlags(flags: DetailFlags): AllowRuleDetails['sandbox'] {
  const { sandbox, sandboxRead, sandboxWrite, sandboxNetwork: network } = flags;
  const reach = given({ read: sandboxRead?.map(fromHere), write: sandboxWrite?.map(fromHere), network });
  if (reach && sandbox === false) throw new OperatorError('--no-sandbox cannot go with the other --sandbox flags.');
  return reach ?? sandbox;
}

/** A folder that is typed at a shell starts at that shell's folder, which the server does not know. */
function fromHere(folder: string): string {
  return /^$|^~(\/|$)/.test(folder) ? folder : resolve(folder);
}

function assignment(text: string): [name: string, value: string] {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new OperatorError(`--env is "${text}". Write NAME=value, or copy the server's with --pass-env NAME.`);
}

function milliseconds(duration: string): number {
  const ms = parseDuration(duration);
  if (ms) return ms;
  throw new OperatorError(`--timeout is "${duration}". Give a duration above 0, such as 30s or 10m.`);
}

/** Without its undefined fields; undefined if none is left. */
function given<Fields extends object>(fields: Fields): Partial<Fields> | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return entries.length ? (Object.fromEntries(entries) as Partial<Fields>) : undefined;
}
