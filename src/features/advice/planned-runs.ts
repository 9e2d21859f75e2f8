// Where each rule, task and workspace would run, and what its sandbox may write. It serves warnings, and decides nothing.
import { isAbsolute, resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { envSettings, findProgram, type Host, searchPath, workingFolder } from '../../core/gate/host.ts';
import { taskFolder } from '../../core/gate/tasks.ts';
import { realPathsOfOneMoment } from '../../core/paths/route.ts';
import type { AllowRule, AskRule, Policy, Rule } from '../../core/policy/compile.ts';
import type { Permit } from '../../core/policy/decide.ts';
import { baseName, isInside, type RealPath } from '../../core/policy/file-facts.ts';
import { hasRunSettings } from '../../core/policy/rule.ts';
import type { EnvSetting } from '../../core/policy/rule-schema.ts';
import { type Sandbox, sandboxFor, sandboxOfRule } from '../../core/sandbox/choose-sandbox.ts';
import { sandboxFolders } from '../../core/sandbox/full-sandbox.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Place, Run } from './lint/exposure.ts';
import { samplesOf } from './lint/samples.ts';
import { tryCommand, withFewRivals } from './lint/trial.ts';

/** Programs that take code from the files of a project, wherever in its folder those are. */
const LOADS_PROJECT =
  /^(?:make|npm|npx|pnpm|yarn|node|bun|deno|tsx|python[\d.]*|pytest|uv|poetry|cargo|go|ruby|perl|php|(?:ba|da|z)?sh)$/;

interface Plan {
  owner: Run['owner'];
  /** A command of its kind. */
  args: readonly string[];
  cwd: string;
  cwdChoices?: readonly string[] | undefined;
  env: EnvSetting[];
  sandbox: Sandbox | undefined;
}

export function plannedRuns(host: Host, snapshot: Snapshot): Run[] {
  const usualFolder = workingFolder(host, snapshot.settings.exec.cwd);
  const realPath = realPathsOfOneMoment();
  const runs = [...plansOfRules(snapshot, usualFolder), ...plansOfTasks(host, snapshot)].map(
    (plan): Run => ({
      owner: plan.owner,
      write:
        plan.sandbox && sandboxFolders(host, snapshot, plan.sandbox.write).flatMap((path) => bothPaths(path, realPath)),
      places: () =>
        placesOf(host, plan).flatMap(({ path, use }) => bothPaths(path, realPath).map((path) => ({ path, use }))),
    }),
  );
  const ofWorkspaces = Object.entries(snapshot.settings.workspaces).map(
    ([name, { path, write }]): Run => ({
      owner: { text: name, kind: 'workspace', source: 'settings' },
      write: write ? bothPaths(resolve(expandHome(path, host.home)), realPath) : [],
      places: () => [],
    }),
  );
  return [searchOfServer(host, realPath), ...runs, ...ofWorkspaces];
}

/** Whatever has no sandbox looks for programs there: a rule's command, a script's, a notifier's. */
function searchOfServer(host: Host, realPath: RealPath): Run {
  const folders = searchPath(host, []).split(':').filter(isAbsolute);
  return {
    owner: { text: 'PATH', kind: 'variable', source: 'server' },
    write: undefined,
    places: () => folders.flatMap((folder) => bothPaths(folder, realPath)).map((path) => ({ path, use: 'search' })),
  };
}

function plansOfRules(snapshot: Snapshot, usualFolder: string): Plan[] {
  const planOf = (
    owner: Rule,
    terms: Pick<Permit, 'allowRule' | 'askRule' | 'matchingAskRules' | 'missedRules'>,
  ): Plan => {
    const { allowRule, askRule } = terms;
    return {
      owner,
      args: samplesOf(owner.pattern, '*')[0] ?? [],
      cwd: resolve(usualFolder, askRule?.details.cwd ?? allowRule?.details.cwd ?? '.'),
      cwdChoices: allowRule?.details.cwdChoices,
      env: envSettings(snapshot, terms),
      sandbox: sandboxFor(snapshot, terms),
    };
  };
  const policy = withFewRivals(snapshot.policy);
  const ofAllow = policy.allow
    .filter(({ source }) => source !== 'default')
    .map((allowRule) => planOf(allowRule, { allowRule }));
  const ofAsk = policy.ask.flatMap((rule) => {
    const allowRule = allowRuleBeside(policy, rule);
    // Without settings it changes nothing in the allow rule's run.
    return allowRule && !hasRunSettings(rule)
      ? []
      : planOf(rule, { allowRule, askRule: rule, matchingAskRules: [rule] });
  });
  return [...ofAllow, ...ofAsk];
}

function allowRuleBeside(policy: Policy, rule: AskRule): AllowRule | undefined {
  const [args = []] = samplesOf(rule.pattern);
  const verdict = args[0] ? tryCommand(policy, args) : undefined;
  return verdict?.decision === 'ask' ? verdict.allowRule : undefined;
}

function plansOfTasks(host: Host, snapshot: Snapshot): Plan[] {
  return [...snapshot.tasks].map(([name, task]) => ({
    owner: { text: `task:${name}`, kind: 'task', source: 'settings' },
    args: task.args,
    cwd: taskFolder(host, snapshot, task),
    env: envSettings(snapshot, { task }),
    sandbox: sandboxOfRule(snapshot, undefined, task),
  }));
}

function placesOf(host: Host, plan: Plan): Place[] {
  const { args, cwd, cwdChoices = [] } = plan;
  const [program = '', ...rest] = args;
  const absolute = (path: string): string => resolve(cwd, expandHome(path, host.home));
  const using = (use: Place['use'], paths: readonly string[]): Place[] => paths.map((path) => ({ path, use }));
  // A choice may lie anywhere below the part of its glob that is plain text.
  const choices = cwdChoices.map((glob) => absolute(glob.replace(/[^/]*[*?[{(].*/s, '')));
  const openChoices = choices.filter((_, at) => /[*?[{(]/.test(cwdChoices[at] ?? ''));
  const loadsCode = program === '' || LOADS_PROJECT.test(baseName(program));
  const scripts = loadsCode ? rest.filter((word) => word.includes('/') && !/^-|\s/.test(word)) : [];
  // Everything lies below the home, and a program that runs there has no project to load.
  const project = loadsCode && !isInside(host.home, cwd) ? [cwd] : [];
  // Git runs the hooks and the programs that its own folder names.
  const gitFolder = baseName(program) === 'git' ? [absolute('.git')] : [];
  return [
    ...using('folder', [cwd, ...choices]),
    ...using('program', [...(program.includes('/') ? [program] : searchedPaths(host, plan)), ...scripts].map(absolute)),
    ...using('below', [...project, ...gitFolder, ...openChoices]),
  ];
}

/** Where the program is found, and each place before that on PATH, where another could be put. */
function searchedPaths(host: Host, { args: [name = ''], cwd, env }: Plan): string[] {
  const found = findProgram(host, name, cwd, env);
  const paths = searchPath(host, env)
    .split(':')
    .map((folder) => resolve(cwd, folder, name));
  return found === undefined ? paths : paths.slice(0, paths.indexOf(found) + 1);
}

/** A link is as exposed as what it leads to. */
function bothPaths(path: string, realPath: RealPath): string[] {
  try {
    return [...new Set([path, realPath(path)])];
  } catch {
    return [path];
  }
}
