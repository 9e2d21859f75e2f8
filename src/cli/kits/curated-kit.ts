// Fits a curated kit to this machine: its folder, and the programs that are installed.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { realPath } from '../../core/paths/route.ts';
import { isInside } from '../../core/policy/file-facts.ts';
import { type KitPlace, programsOf, scaffoldCurated, withoutPrograms } from '../../features/kits/scaffold/curated.ts';
import type { CuratedKit } from '../../features/kits/scaffold/curated-schema.ts';
import { gitOverrides, usersGitSettings } from '../../features/kits/scaffold/git-config.ts';
import type { Scaffold } from '../../features/kits/scaffold/plugin-files.ts';
import { findOnPath } from '../../features/kits/scan/scan-program.ts';
import type { CliContext } from '../context.ts';

type Prepared = (Scaffold & { summary: string[] }) | { lacks: string };

/** `name` is the plugin's, which for a further folder is not the kit's. */
export function prepareCuratedKit(
  context: CliContext,
  whole: CuratedKit,
  folder: string | undefined,
  name: string,
): Prepared {
  const missing = programsOf(whole).filter((program) => !findOnPath(program, context.shell));
  const kit = withoutPrograms(whole, missing);
  if (kit.allow.length === 0) return { lacks: missing[0] ?? kit.name };
  const summary = [
    ...(folder === undefined ? [] : [`  in     ${folder}`]),
    ...(name === kit.name ? [] : ['  cwd    an agent reaches it by sending that folder as "cwd"']),
    ...(kit.folder?.isArea ? [`  files  it is the read-only area "${name}"`] : []),
    ...kit.allow.map(({ rule, options, paths }) => `  allow  ${rule}${options || paths ? '  (limited)' : ''}`),
    ...(kit.idleOption ? [`  allow  each of these with ${kit.idleOption}`] : []),
    ...kit.ask.map(({ rule }) => `  ask    ${rule}`),
    ...(missing.length ? [`Left out, since they are not on PATH: ${missing.join(', ')}`] : []),
  ];
  return { ...scaffoldCurated(kit, placeOf(context, kit, folder), name), summary };
}

export function chooseFolder(
  { cli, paths }: CliContext,
  { name, folder }: CuratedKit,
  path: string | undefined,
): string {
  if (!path)
    throw new OperatorError(`The ${name} kit works in one folder. Run: ${cli} starterkit ${name} --path <folder>`);
  const refusal = (problem: string): OperatorError => new OperatorError(`--path "${visible(path)}" ${problem}`);
  const real = realFolder(expandHome(path, paths.home));
  if (!real) throw refusal('is not a folder that you can open. Check the path.');
  const overlaps = (own: string): boolean => isInside(own, real) || isInside(real, own);
  const secret = [paths.folder, paths.backupsFolder].map((own) => realPath(own)).find(overlaps);
  if (secret) throw refusal(`overlaps ${visible(secret)}, so an agent could read your keys. Choose another folder.`);
  if (folder?.holds && !existsSync(join(real, folder.holds))) {
    throw refusal(`has no ${folder.holds}. Name the top folder of the project.`);
  }
  return real;
}

function realFolder(path: string): string | undefined {
  try {
    return statSync(path).isDirectory() ? realpathSync.native(path) : undefined;
  } catch {
    return undefined;
  }
}

function placeOf({ shell, paths }: CliContext, kit: CuratedKit, folder: string | undefined): KitPlace {
  const env = { ...kit.env };
  if (folder === undefined) return { env };
  if (kit.folder?.variable) env[kit.folder.variable] = folder;
  const git = kit.gitConfig && findOnPath('git', shell);
  if (!git) return { folder, env };
  const config = { ...usersGitSettings(git, folder, shell), ...kit.gitConfig };
  return { folder, env: { ...env, ...gitOverrides(git, folder, { HOME: paths.home, ...env }, config) } };
}
