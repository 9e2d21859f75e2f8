import { execFile } from 'node:child_process';
import { delimiter } from 'node:path';
import { promisify } from 'node:util';
import type { SettingsContext } from '../../../base/config/context.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { searchPath } from '../../../core/gate/host.ts';
import { findTrustedProgram } from '../../../core/sandbox/trusted-program.ts';
import { writableFolders } from '../../../core/sandbox/writable-folders.ts';
import type { Snapshot } from '../../../core/snapshot.ts';

/** Debian puts it in one of these, which are not on an ordinary user's PATH. */
const SYSTEM_FOLDERS = ['/usr/sbin', '/usr/local/sbin'];
const HOW_TO_INSTALL =
  'install it with "sudo apt install nats-server" or "brew install nats-server", or from https://nats.io/download/';

/** The folders that sandboxed commands can write. No program of the hub is taken from there. */
export function untrustedFolders({ paths, variables, installation }: SettingsContext, snapshot: Snapshot): string[] {
  return writableFolders({ home: paths.home, startFolder: process.cwd(), variables, installation }, snapshot);
}

/** Throws an error that says how to install it. Pass the settings, unless they cannot be read. */
export async function findBroker(
  context: SettingsContext,
  snapshot: Snapshot | undefined,
): Promise<{ file: string; version: string }> {
  const path = [searchPath(context, []), ...SYSTEM_FOLDERS].join(delimiter);
  const file = findTrustedProgram('nats-server', path, snapshot ? untrustedFolders(context, snapshot) : []);
  if (!file) throw new OperatorError(`A hub needs nats-server 2.9 or newer, and none was found; ${HOW_TO_INSTALL}`);
  const { stdout } = await promisify(execFile)(file, ['--version'], { timeout: 10_000, env: {} }).catch(() => ({
    stdout: '',
  }));
  const [version, major, minor] = /(\d+)\.(\d+)\.\d+/.exec(stdout) ?? [];
  if (version && (Number(major) > 2 || (Number(major) === 2 && Number(minor) >= 9))) return { file, version };
  const found = version ? `is ${version}` : 'does not tell its version';
  throw new OperatorError(`A hub needs nats-server 2.9 or newer, and ${file} ${found}; ${HOW_TO_INSTALL}`);
}
