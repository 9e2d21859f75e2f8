// An area as it is at one moment: its folder, and what is protected in it.

import { basename, resolve } from 'node:path';
import { ownValue } from '../../base/config/json-object.ts';
import { configuredFile, expandHome } from '../../base/config/paths.ts';
import type { ApiError } from '../../base/errors/api-error.ts';
import { workspaceOf } from '../../core/gate/in-workspace.ts';
import type { Moment } from '../../core/gate/verdict.ts';
import { inPlainLetters, looseName } from '../../core/paths/loose-name.ts';
import { fixedRoute, isWithin, PathError, type Route, routeOf } from '../../core/paths/route.ts';
import { isSecretName, namesSecret } from '../../core/policy/secret-names.ts';
import { explainingSandboxFaults } from '../../core/sandbox/confinement.ts';
import { lookAt } from '../../core/sandbox/guards/locate.ts';
import { hiddenPaths, ownCode } from '../../core/sandbox/server-files.ts';
import { realPathIfAny, writableFolders } from '../../core/sandbox/writable-folders.ts';
import { configPathsOf, type Snapshot } from '../../core/snapshot.ts';
import { currentProtection, type ProtectionTest } from '../../core/workspace/protection.ts';
import { findWorkspace, type Workspace } from '../../core/workspace/workspace.ts';
import { fileError, quoted } from './errors.ts';
import { type AreaGrant, areasOf } from './grants.ts';
import type { FileSettings } from './settings.ts';

type Settings = Snapshot<FileSettings>['settings'];

export interface Area extends AreaGrant {
  /** The real path of its folder. */
  root: string;
  /** The links that lead there from its path in the settings. */
  rootLinks: string[];
  sizeLimit: { bytes: number; setting: string };
  protectionAt: ProtectionTest;
}

export async function openArea(moment: Moment, settings: Settings, name: string): Promise<Area> {
  const { host, snapshot, scope, caller } = moment;
  const own = workspaceOf(moment);
  const grants = areasOf(settings, scope, caller);
  const grant = grants.find((candidate) => candidate.name === name);
  if (!grant) throw noSuchArea(name, grants);
  const sizeLimit = { bytes: settings.maxFileBytes, setting: 'maxFileBytes' };

  const workspace =
    grant.isWorkspace && (own ?? explainingSandboxFaults(host, () => findWorkspace(host, snapshot, name)));
  if (workspace) {
    const { path, limits: { fileSize = Number.POSITIVE_INFINITY } = {} } = workspace.setting;
    return {
      ...grant,
      root: workspace.root,
      rootLinks: linksOf(routeOf(resolve(expandHome(path, host.home)))),
      sizeLimit: fileSize < sizeLimit.bytes ? { bytes: fileSize, setting: 'limits.fileSize' } : sizeLimit,
      protectionAt: await protectionInWorkspace(moment, workspace),
    };
  }

  const route = routeOfEntry(moment, name, ownValue(settings.files, name)?.path ?? '');
  const ofEntry = protectionInEntry(moment);
  // An entry that overlaps a key's workspace must be no way round what that protects.
  const inOwn = own && (await protectionInWorkspace(moment, own));
  const protectionAt: ProtectionTest = (path) => {
    const isOwn = own && isWithin(looseName(path), ...[own.root, ...own.hide.added].map(looseName));
    const found = [ofEntry(path), isOwn ? inOwn?.(path) : undefined];
    return found.includes('hidden') ? 'hidden' : found.find(Boolean);
  };
  return { ...grant, root: route.real, rootLinks: linksOf(route), sizeLimit, protectionAt };
}

function linksOf({ links }: Route): string[] {
  return links.map(({ path }) => path);
}

async function protectionInWorkspace(moment: Moment, workspace: Workspace): Promise<ProtectionTest> {
  const guarded = await currentProtection(workspace).catch((error: unknown) =>
    explainingSandboxFaults(moment.host, () => {
      throw error;
    }),
  );
  const unwritable = mountedReadOnly(moment, workspace).map(looseName);
  return (path) => {
    const found = guarded(path);
    return found !== 'hidden' && isWithin(looseName(path), ...unwritable) ? 'readOnly' : found;
  };
}

/** What a sandbox keeps read-only in the folder without a guard, such as a linked plugin, and the links on the way. */
function mountedReadOnly({ host, snapshot }: Moment, { root, setting }: Workspace): string[] {
  const read = setting.read.map((path) => resolve(expandHome(path, host.home)));
  const withLinks = (path: string): string[] =>
    realPathIfAny(path).flatMap((real) => [real, ...linksOf(routeOf(path))]);
  const code = ownCode(host, configPathsOf(snapshot)).flatMap(withLinks);
  // To be read as well does not keep the folder itself from being written.
  return [...code, ...read.flatMap(withLinks).filter((path) => path !== root)].filter((path) => isWithin(path, root));
}

function routeOfEntry({ host, snapshot }: Moment, name: string, path: string): Route {
  const unavailable = (problem: string): ApiError =>
    fileError(
      503,
      'area_unavailable',
      `the folder of the area "${name}" ${problem}`,
      `A retry will not help. Ask the operator to check the setting files.${name}.path.`,
    );
  try {
    const route = fixedRoute(resolve(expandHome(path, host.home)), writableFolders(host, snapshot));
    if (isFolderAt(route.real)) return route;
  } catch (error) {
    if (!(error instanceof PathError)) throw error;
    throw unavailable('lies behind a link that a command could replace, or that cannot be followed');
  }
  throw unavailable('does not exist, or is no folder');
}

export function protectionInEntry({ host, snapshot }: Moment): ProtectionTest {
  const paths = configPathsOf(snapshot);
  const spellings = (list: readonly string[]): string[] => [...list, ...list.flatMap(realPathIfAny)].map(looseName);
  // The files of /proc hold the server's own variables and memory.
  const hidden = spellings([...hiddenPaths(snapshot).map(({ path }) => path), '/proc']);
  const auditFiles = spellings([configuredFile(paths, snapshot.settings.audit.file)]);
  const unwritable = spellings([host.installation.root, ...ownCode(host, paths)]);
  const hidesSecrets = snapshot.settings.exec.builtinDeny.includes('secrets');
  return (path) => {
    const loose = looseName(path);
    if (isWithin(loose, ...hidden) || auditFiles.some((file) => loose.startsWith(`${file}.`))) return 'hidden';
    if (hidesSecrets && isSecret(path)) return 'hidden';
    return isWithin(loose, ...unwritable) ? 'readOnly' : undefined;
  };
}

function isSecret(path: string): boolean {
  const plain = inPlainLetters(path);
  if (!namesSecret(plain) && !isSecretName(basename(plain), false)) return false;
  // A folder that is called `.env` is a Python environment.
  return !isFolderAt(path) || namesSecret(`${plain}/`);
}

function isFolderAt(real: string): boolean {
  const { reached, stat } = lookAt(real);
  return real === '/' || (reached === real && stat?.isDirectory() === true);
}

function noSuchArea(name: string, grants: readonly AreaGrant[]): ApiError {
  const names = grants.map((grant) => grant.name);
  const hint = names.length
    ? `Name one of your areas, and then the path in it: ${names.slice(0, 20).join(', ')}.`
    : 'Your key has none. Use a command, or ask the operator for an entry in the setting "files".';
  return fileError(404, 'area_not_found', `there is no area ${quoted(name)} for this key`, hint);
}
