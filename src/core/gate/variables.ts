// The variables that no request may set, even where its rule accepts them or it runs in a workspace.

import { micromatch } from '../../base/system/glob-library.ts';
import { envSettings } from './host.ts';
import { brokenConstraint, type GateDenial, type GatePermit, type JudgedCommand, type Moment } from './verdict.ts';

/** The run's mark is one of these. */
const OWN_PREFIX = 'AGENT_EXEC_';

/** Such a variable is refused and not ignored, or the command would run otherwise than the caller believes. */
export function checkReservedVariables(
  moment: Moment,
  { request, args }: JudgedCommand,
  permit: GatePermit,
): GateDenial | undefined {
  const name = request.env && Object.keys(request.env).find((variable) => isReserved(variable, moment, permit));
  if (name === undefined) return undefined;
  const reason = `The variable ${name} is the operator's to set; send "env" without it.`;
  return brokenConstraint({ args, rule: permit.rule }, 'env', reason);
}

function isReserved(name: string, { host, snapshot }: Moment, permit: GatePermit): boolean {
  if (name.startsWith(OWN_PREFIX)) return true;
  // A container looks for the program itself, and must find the one that the rule means.
  if (name === 'PATH' && permit.sandbox?.container && !permit.workspace) return true;
  const names = (glob: string): boolean => !glob.startsWith('!') && micromatch().isMatch(name, glob);
  return envSettings(snapshot, permit).some(
    ({ set = {}, pass = [], secret = [] }) =>
      Object.hasOwn(set, name) || secret.some(names) || (Object.hasOwn(host.variables, name) && pass.some(names)),
  );
}
