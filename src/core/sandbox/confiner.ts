// The seam for how a command is confined. The gate says what it may reach, and a confiner makes that so.
import type { LaunchSpec } from '../process/launcher.ts';

export interface Confiner {
  /** The same launch within those bounds. It throws a `SandboxError` if it cannot keep them all. */
  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec;
}

/** What a command may reach. Every path is absolute. */
export interface Confinement {
  read: readonly string[];
  write: readonly string[];
  network: boolean;
  home: string;
  /** The working folder that may be seen. A command that starts in another must be shown that one by `read`. */
  workFolder: string;
  /** Files that the program cannot start without, besides its own. */
  needed: readonly string[];
  hidden: readonly HiddenPath[];
  /** What the server itself runs or loads. It stays as it is, even inside a `write` folder. */
  readOnly: readonly string[];
  /** The real paths of the folders that any sandbox on this machine may write. */
  untrusted: readonly string[];
}

export interface HiddenPath {
  path: string;
  /** What to create if it is missing, so that it stays hidden once it comes into use. */
  reserve?: 'folder' | 'file';
}

/** Why a sandbox cannot be had, and what would mend that. */
export class SandboxError extends Error {
  override readonly name = 'SandboxError';
}
