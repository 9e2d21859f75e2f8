import { type Fence, takesDetour } from './detours.ts';
import { baseName, joinPath, type Probe, shown } from './file-facts.ts';
import { type ArgumentFault, findArgumentFault, parseOption } from './options.ts';
import { compilePathGlobs, describePathGlobs } from './path-globs.ts';
import { adviceOnPath, findHiddenOption, otherReadingIn } from './program-quirks.ts';
import type { AllowRuleDetails } from './rule-schema.ts';
import { type Pattern, RuleFault } from './syntax.ts';

export interface Question {
  args: readonly string[];
  defaultCwd: string;
  /** The folder that the request asks for. */
  cwd?: string;
  /** The folder that an ask rule sets. The command runs there, so its paths are resolved from there. */
  imposedCwd?: string | undefined;
  /** Whether it gets input. */
  stdin?: boolean;
  /** Whether a job asks for a terminal. */
  terminal?: boolean;
  /** The names of the variables that the request sets. */
  variables?: readonly string[] | undefined;
}

export type Constraint = 'options' | 'paths' | 'cwd' | 'stdin' | 'terminal' | 'env' | 'pipe';

interface ConstraintFault {
  constraint: Constraint;
  reason: string;
}

/** For a command whose words match the rule: where it would run, or why the rule does not admit it. */
export type ConstraintCheck = (question: Question, probe: Probe) => { cwd: string } | ConstraintFault;

export function compileConstraints(details: AllowRuleDetails, pattern: Pattern, home: string): ConstraintCheck {
  const checkArguments = compileArgumentCheck(details, pattern, home);
  const isChoice = compilePathGlobs(details.cwdChoices ?? [], home);
  return (question, probe) => {
    const folder = details.cwd === undefined ? question.defaultCwd : joinPath(question.defaultCwd, details.cwd);
    let cwd = folder;
    if (question.cwd !== undefined) {
      if (!details.cwdChoices?.length) return fault('cwd', 'The rule permits no choice of folder; send no "cwd".');
      cwd = probe.realPath(joinPath(folder, question.cwd));
      if (!isChoice(cwd, folder, probe)) {
        const choices = describePathGlobs(details.cwdChoices, folder);
        return fault('cwd', `The folder ${shown(question.cwd)} is not permitted; the rule permits ${choices}.`);
      }
    }
    if (question.terminal && !details.terminal)
      return fault('terminal', 'The rule permits no terminal; send no "terminal".');
    // A terminal is input already.
    if (question.stdin && !details.stdin && !question.terminal)
      return fault('stdin', 'The rule permits no input; send no "stdin".');
    const unaccepted = checkVariables(question, details);
    if (unaccepted) return unaccepted;
    cwd = question.imposedCwd ?? cwd;
    return checkArguments?.(question.args, cwd, folder, probe) ?? { cwd };
  };
}

export function checkVariables({ variables }: Question, details?: AllowRuleDetails): ConstraintFault | undefined {
  const accepted = details?.env?.accept ?? [];
  const name = variables?.find((variable) => !accepted.includes(variable));
  if (name === undefined) return undefined;
  return fault('env', `The rule does not accept ${name} in "env"; it accepts ${accepted.join(', ') || 'none'}.`);
}

type ArgumentCheck = (
  args: readonly string[],
  cwd: string,
  folder: string,
  probe: Probe,
) => ConstraintFault | undefined;

function compileArgumentCheck(details: AllowRuleDetails, pattern: Pattern, home: string): ArgumentCheck | undefined {
  const { options, paths } = details;
  if (!options && !paths) return undefined;
  if (pattern.kind === 'regexp' || !pattern.takesRest) {
    throw new RuleFault('"options" and "paths" apply to a lone last *, and it has none; end it with " *"');
  }
  const specs = (options ?? []).map(parseOption);
  if (!paths && specs.some((spec) => spec.takesPath)) {
    throw new RuleFault('an option takes a <path>, but no path is permitted; add "paths"');
  }
  const isPermitted = paths && compilePathGlobs(paths, home);
  return (args, cwd, folder, probe) => {
    const rest = args.slice(Math.max(1, pattern.words.length));
    probe.spend(rest.reduce((sum, argument) => sum + argument.length + 50, 0) * (specs.length + 1));
    const program = baseName(args[0] ?? '');
    const readsPathOtherwise = otherReadingIn(args);
    const permitsPath = (path: string): boolean => {
      if (!isPermitted) return true;
      const resolve = (text: string): string => probe.realPath(joinPath(cwd, text));
      const fence: Fence = { cwd: probe.realPath(cwd), resolve, permits: (real) => isPermitted(real, folder, probe) };
      if (!fence.permits(resolve(path))) return false;
      return probe.isImagined || !(takesDetour(path, fence) || readsPathOtherwise(path, fence));
    };
    // An example is held only to what its rule says, so that more knowledge of a program never makes settings invalid.
    const hidden = probe.isImagined ? undefined : findHiddenOption(program, rest, specs);
    const found = hidden ?? findArgumentFault(rest, specs, permitsPath);
    return found && fault(found.constraint, explain(found, details, folder, program));
  };
}

function explain(
  { problem, path }: ArgumentFault,
  { options, paths = [] }: AllowRuleDetails,
  folder: string,
  program: string,
): string {
  if (path === undefined) return `${problem}; the rule permits ${options?.join(', ') || 'none'}.`;
  const advice = paths.length > 0 && adviceOnPath(program, path);
  return `${problem}; the rule permits ${describePathGlobs(paths, folder)}.${advice ? ` ${advice}` : ''}`;
}

function fault(constraint: Constraint, reason: string): ConstraintFault {
  return { constraint, reason };
}
