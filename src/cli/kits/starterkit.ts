import { join } from 'node:path';
import { shellQuote } from '../../base/config/installation.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import type { CuratedKit } from '../../features/kits/scaffold/curated-schema.ts';
import { type Kit, loadKits, type ScannedKit } from '../../features/kits/scaffold/kits.ts';
import { scaffoldPlugin } from '../../features/kits/scaffold/plugin-files.ts';
import { hasPlugin, publishPlugin } from '../../features/kits/scaffold/publish.ts';
import { ScanError } from '../../features/kits/scan/read-help.ts';
import { findOnPath, WrongProgramError } from '../../features/kits/scan/scan-program.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { STARTERKIT } from './commands.ts';
import { prepareCuratedKit } from './curated-kit.ts';
import { describeNewPlugin, describeNextSteps, findNextSteps, type NewPlugin } from './new-plugin-report.ts';
import { isSilent, readTimeout, scanInTerminal } from './scan-in-terminal.ts';

type Outcome =
  ({ status: 'created' } & NewPlugin) | { status: 'exists' | 'not_installed' | 'failed'; name: string; reason: string };

export async function run(
  context: CliContext,
  options: OptionsOf<typeof STARTERKIT>,
  [wanted]: ArgsOf<typeof STARTERKIT>,
): Promise<number> {
  const { terminal, installation } = context;
  readTimeout(options);
  const kits = loadKits(join(installation.root, 'starterkits'));
  const say = (lines: string[]): void => {
    if (lines.length && !terminal.json && !isSilent(options)) terminal.print(lines.join('\n'));
  };
  const isFailure = ({ status }: Outcome): boolean =>
    status === 'failed' || (status === 'not_installed' && wanted !== undefined);

  // A curated kit grants more than help, so it is added only by name.
  const chosen =
    wanted === undefined ? kits.filter(({ kind }) => kind === 'scanned') : [findKit(context, kits, wanted)];
  if (options.path !== undefined && !chosen.every(takesFolder)) {
    const names = kits.filter(takesFolder).map(({ name }) => name);
    throw new OperatorError(`--path is only for these kits: ${names.join(', ')}. Name one, or leave it out.`);
  }

  const outcomes: Outcome[] = [];
  for (const kit of chosen) {
    const outcome = await (kit.kind === 'curated'
      ? installCurated(context, kit, options)
      : installScanned(context, kit, options));
    outcomes.push(outcome);
    if (outcome.status === 'created') say(describeNewPlugin(context, outcome));
    else if (isFailure(outcome)) terminal.fail(`${kit.name} was not written. ${visible(outcome.reason)}`);
    else if (outcome.status === 'exists') say([`Skipped ${kit.name}: ${outcome.reason}`]);
  }

  const named = (status: Outcome['status']): string[] =>
    outcomes.filter((outcome) => outcome.status === status).map(({ name }) => name);
  const absent = named('not_installed');
  if (wanted === undefined && absent.length) say([`Not found on PATH: ${absent.join(', ')}`]);
  if (wanted === undefined) {
    const curated = kits.filter(({ kind }) => kind === 'curated').map(({ name }) => name);
    say([`For ready-made rules: ${context.cli} starterkit <name>, one of ${curated.join(', ')}`]);
    if (absent.length === chosen.length) say([`For any other program: ${context.cli} plugin create --from <program>`]);
  }
  const next = await findNextSteps(context, named('created'));
  say(describeNextSteps(context, next));
  const ok = !outcomes.some(isFailure);
  terminal.report({ ok, kits: outcomes, ...next }, () => []);
  return ok ? 0 : 1;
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

function existing({ cli }: CliContext, name: string, { path }: OptionsOf<typeof STARTERKIT>): Outcome {
  const flags = path === undefined ? '--force' : `--path ${visible(shellQuote(path))} --force`;
  return { status: 'exists', name, reason: `it exists. To replace it: ${cli} starterkit ${name} ${flags}` };
}

function notInstalled(name: string, program: string): Outcome {
  return { status: 'not_installed', name, reason: `${program} is not on PATH. Install it, and try again.` };
}

async function installCurated(
  context: CliContext,
  kit: CuratedKit,
  options: OptionsOf<typeof STARTERKIT>,
): Promise<Outcome> {
  const { name } = kit;
  const prepared = prepareCuratedKit(context, kit, options.path);
  if ('lacks' in prepared) return notInstalled(name, prepared.lacks);
  const { files, settings, summary } = prepared;
  const published = await publishPlugin(context.paths.pluginsFolder, { name, files, replace: options.force === true });
  if (!published) return existing(context, name, options);
  context.terminal.warn(`${name}: ${kit.notice}`);
  return { status: 'created', name, ...published, settings, summary };
}

async function installScanned(
  context: CliContext,
  kit: ScannedKit,
  options: OptionsOf<typeof STARTERKIT>,
): Promise<Outcome> {
  const { paths, shell, installation } = context;
  const { name, command } = kit;
  const replace = options.force === true;
  const exists = existing(context, name, options);
  if (!findOnPath(command, shell)) return notInstalled(name, command);
  if ((await hasPlugin(paths.pluginsFolder, name)) && !replace) return exists;
  try {
    const scan = await scanInTerminal(context, kit, options);
    const { root } = installation;
    const { settings, files } = scaffoldPlugin({
      ...kit,
      type: 'skill',
      invoke: 'exec',
      flags: scan.flags,
      scan,
      root,
    });
    const published = await publishPlugin(paths.pluginsFolder, { name, files, replace });
    return published ? { status: 'created', name, ...published, settings } : exists;
  } catch (error) {
    if (!(error instanceof ScanError)) throw error;
    return { status: error instanceof WrongProgramError ? 'not_installed' : 'failed', name, reason: error.message };
  }
}
