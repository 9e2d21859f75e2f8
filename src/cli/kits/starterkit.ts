import { join } from 'node:path';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { type Kit, loadKits } from '../../features/kits/scaffold/kits.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { STARTERKIT } from './commands.ts';
import { chooseFolder } from './curated-kit.ts';
import { installCurated, installScanned, type KitFolder, type Outcome } from './install-kit.ts';
import { describeNewPlugin, describeNextSteps, findNextSteps } from './new-plugin-report.ts';
import { isSilent, readTimeout } from './scan-in-terminal.ts';

const MOST_FOLDERS = 20;

export async function run(
  context: CliContext,
  options: OptionsOf<typeof STARTERKIT>,
  wanted: ArgsOf<typeof STARTERKIT>,
): Promise<number> {
  const { terminal, installation } = context;
  readTimeout(options);
  const kits = loadKits(join(installation.root, 'starterkits'));
  const isNamed = wanted.length > 0;
  const say = (lines: string[]): void => {
    if (lines.length && !terminal.json && !isSilent(options)) terminal.print(lines.join('\n'));
  };
  const isFailure = ({ status }: Outcome): boolean => status === 'failed' || (status === 'not_installed' && isNamed);

  // A curated kit grants more than help, so it is added only by name.
  const chosen = isNamed
    ? [...new Set(wanted.map((name) => findKit(context, kits, name)))]
    : kits.filter(({ kind }) => kind === 'scanned');
  if ((options.path || options.add) && !chosen.some(takesFolder)) {
    const names = kits.filter(takesFolder).map(({ name }) => name);
    const flag = options.path ? '--path' : '--add';
    throw new OperatorError(`${flag} is only for these kits: ${names.join(', ')}. Name one, or leave it out.`);
  }
  // Every name and folder is checked before the first kit is written.
  const steps = chosen.flatMap((kit) => foldersFor(context, kit, options).map((folder) => ({ kit, folder })));

  const outcomes: Outcome[] = [];
  const warnedOf = new Set<Kit>();
  for (const { kit, folder } of steps) {
    const outcome = await (kit.kind === 'curated'
      ? installCurated(context, kit, folder, options.force === true)
      : installScanned(context, kit, options));
    outcomes.push(outcome);
    if (outcome.status === 'created') {
      if (kit.kind === 'curated' && !warnedOf.has(kit)) terminal.warn(`${kit.name}: ${kit.notice}`);
      warnedOf.add(kit);
      say(describeNewPlugin(context, steps.length > 1 ? withoutAllowRules(outcome) : outcome));
    } else if (isFailure(outcome)) terminal.fail(`${kit.name} was not written. ${visible(outcome.reason)}`);
    else if (outcome.status === 'exists') say([`Skipped ${outcome.name}: ${outcome.reason}`]);
  }

  const named = (status: Outcome['status']): string[] =>
    outcomes.filter((outcome) => outcome.status === status).map(({ name }) => name);
  const absent = named('not_installed');
  if (!isNamed && absent.length) say([`Not found on PATH: ${absent.join(', ')}`]);
  if (!isNamed) {
    const curated = kits.filter(({ kind }) => kind === 'curated').map(({ name }) => name);
    say([`For ready-made rules: ${context.cli} starterkit <name>, one of ${curated.join(', ')}`]);
    if (absent.length === chosen.length) say([`For any other program: ${context.cli} plugin create --from <program>`]);
  }
  if (steps.length > 1 && named('created').length) say([`To see what may run: ${context.cli} acl list`]);
  const next = await findNextSteps(context, named('created'));
  say(describeNextSteps(context, next));
  const ok = !outcomes.some(isFailure);
  terminal.report({ ok, kits: outcomes, ...next }, () => []);
  return ok ? 0 : 1;
}

function foldersFor(
  context: CliContext,
  kit: Kit,
  { path = [''], add = false }: OptionsOf<typeof STARTERKIT>,
): (KitFolder | undefined)[] {
  if (kit.kind !== 'curated' || !kit.folder) return [undefined];
  if (path.length > MOST_FOLDERS) throw new OperatorError(`Give --path at most ${MOST_FOLDERS} times.`);
  const folders = path.map((typed, at) => ({ typed, real: chooseFolder(context, kit, typed), adds: add || at > 0 }));
  return folders.filter(({ real }, at) => folders.findIndex((other) => other.real === real) === at);
}

/** The rules of several kits would scroll their warnings off the screen. */
function withoutAllowRules<Plugin extends { summary?: string[] | undefined }>(plugin: Plugin): Plugin {
  return { ...plugin, summary: plugin.summary?.filter((line) => !line.startsWith('  allow ')) };
}

function findKit({ cli }: CliContext, kits: readonly Kit[], wanted: string): Kit {
  const kit =
    kits.find(({ name }) => name === wanted) ?? kits.find((kit) => kit.kind === 'scanned' && kit.command === wanted);
  if (kit) return kit;
  const names = kits.map(({ name }) => name);
  const guess = closest(wanted, names);
  throw new OperatorError(
    `There is no starterkit "${wanted}". ${guess ? `Did you mean ${guess}?` : `The kits are: ${names.join(', ')}.`} ` +
      `For any other program: ${cli} plugin create --from <program>`,
  );
}

function takesFolder(kit: Kit): boolean {
  return kit.kind === 'curated' && kit.folder !== undefined;
}
