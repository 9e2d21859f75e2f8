import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Environment } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutCredentials } from './update-source.ts';

export interface Installed {
  version: string;
  /** The real path of the script behind the new `aexec`. */
  bin: string;
  /** The folder that PATH needs. */
  binFolder: string;
}

/** Packs first and installs second, so a source that does not build, or is another package, replaces nothing. */
export function installGlobally(shell: Environment, source: string): Installed {
  const shown = withoutCredentials(source);
  const folder = mkdtempSync(join(tmpdir(), 'aexec-update-'));
  const { API_KEY, AGENT_EXEC_API_KEY, ...env } = shell;
  function npm(failure: string, ...args: string[]): string {
    const { status, stdout, error } = spawnSync('npm', ['--loglevel=error', '--no-fund', '--no-audit', ...args], {
      cwd: folder,
      env,
      stdio: ['inherit', 'pipe', 'inherit'],
      encoding: 'utf8',
      maxBuffer: Number.POSITIVE_INFINITY,
    });
    if (error) throw new OperatorError(`Cannot run npm (${error.message}). Put it on PATH, and try again.`);
    if (status !== 0) throw new OperatorError(`${failure} See npm's message above.`);
    return stdout.trim();
  }
  try {
    npm(`Nothing was installed: npm could not fetch or build ${shown}.`, 'pack', '--', source);
    const tarball = readdirSync(folder).find((name) => /^agent-exec-\d.*\.tgz$/.test(name));
    if (!tarball) throw new OperatorError(`Nothing was installed: ${shown} is not agent-exec. Check --from.`);
    // A tar header holds the file's name as plain text.
    if (!gunzipSync(readFileSync(join(folder, tarball))).includes('package/dist/cli.cjs\0')) {
      throw new OperatorError(`Nothing was installed: ${shown} is not built. Run "npm run prepare" in its folder.`);
    }
    npm(`npm could not install ${shown}.`, 'install', '--global', '--ignore-scripts', '--', join(folder, tarball));
    const binFolder = join(npm('npm did not name its global folder.', 'prefix', '--global'), 'bin');
    const bin = realpathSync(join(binFolder, 'aexec'));
    const { version }: { version: string } = JSON.parse(readFileSync(join(bin, '..', '..', 'package.json'), 'utf8'));
    return { version, bin, binFolder };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
