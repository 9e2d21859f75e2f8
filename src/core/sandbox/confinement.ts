import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type ConfigPaths, configPaths, configuredFile } from '../../base/config/paths.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { type Host, workingFolder } from '../gate/host.ts';
import { isWithin, PathError } from '../paths/route.ts';
import type { Permit } from '../policy/decide.ts';
import { isFromPlugin } from '../policy/rule.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import type { Snapshot } from '../snapshot.ts';
import type { Sandbox } from './choose-sandbox.ts';
import { type Confinement, type Confiner, type HiddenPath, SandboxError } from './confiner.ts';
import { sandboxInFull, writableFolders } from './writable-folders.ts';

const INSTALLED_PARTS = ['package.json', 'bin', 'dist', 'node_modules', 'plugins', 'skills', 'starterkits'];

type SandboxTerms = Partial<Pick<Permit, 'allowRule' | 'askRule' | 'program'>> & { sandbox: Sandbox };

/** The same launch inside its sandbox, or a refusal. It never returns the launch as it was. */
export function confine(
  confiner: Confiner,
  host: Host,
  snapshot: Snapshot,
  spec: LaunchSpec,
  run: SandboxTerms,
): LaunchSpec {
  try {
    return confiner.wrap(spec, confinementOf(host, snapshot, spec.cwd, run));
  } catch (error) {
    if (!(error instanceof SandboxError || error instanceof PathError)) throw error;
    throw new ApiError(503, 'sandbox_unavailable', `the command's sandbox cannot be set up: ${error.message}`, {
      hint: `Nothing ran, and a retry will not help. Tell the operator, who can check with: ${host.installation.cli} doctor`,
    });
  }
}

function confinementOf(host: Host, snapshot: Snapshot, cwd: string, run: SandboxTerms): Confinement {
  const { sandbox, allowRule, askRule, program } = run;
  const { exec } = snapshot.settings;
  const { home, protectedFolders } = snapshot.policy;
  const { root, bin } = host.installation;
  const paths = configPaths({ HOME: home, AGENT_EXEC_CONFIG_DIR: protectedFolders[0] });
  const choseFolder = askRule?.details.cwd === undefined ? allowRule : askRule;
  return {
    ...sandboxInFull(host, snapshot, sandbox),
    home: host.home,
    // Else a plugin could uncover any folder by making it its rule's `cwd`.
    workFolder: exec.sandbox && isFromPlugin(choseFolder) ? workingFolder(host, exec.cwd) : cwd,
    needed: program === bin ? [root] : [],
    hidden: hiddenPaths(paths, snapshot),
    readOnly: sandbox.write?.length ? ownCode(host, paths) : [],
    untrusted: writableFolders(host, snapshot),
  };
}

/** A plugin's folder may be a link to somewhere outside the config folder. */
function ownCode({ installation }: Host, { pluginsFolder }: ConfigPaths): string[] {
  const plugins = namesIn(pluginsFolder).map((name) => join(pluginsFolder, name));
  return [process.execPath, ...INSTALLED_PARTS.map((name) => join(installation.root, name)), ...plugins];
}

function hiddenPaths(paths: ConfigPaths, { policy, settings }: Snapshot): HiddenPath[] {
  const audit = configuredFile(paths, settings.audit.file);
  // Each of these may be a link to somewhere else, such as a repository of dot files.
  const parts = [paths.envFile, paths.settingsFile, paths.localSettingsFile, paths.keysFile, paths.pluginsFolder];
  return [
    ...policy.protectedFolders.map((path): HiddenPath => ({ path, reserve: 'folder' })),
    ...[...parts, paths.jobsFolder, ...(isWithin(audit, paths.folder) ? [] : rotatedCopies(audit))].map((path) => ({
      path,
    })),
    settings.audit.enabled ? { path: audit, reserve: 'file' } : { path: audit },
  ];
}

function rotatedCopies(file: string): string[] {
  const names = namesIn(dirname(file)).filter((name) => name.startsWith(`${basename(file)}.`));
  return names.map((name) => join(dirname(file), name));
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
