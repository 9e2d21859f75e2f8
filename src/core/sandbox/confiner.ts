// The seam for how a command is confined. The gate says what it may reach, and a confiner makes that so.
import type { ConfigPaths, Environment } from '../../base/config/paths.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { ContainerSetting } from './container/settings.ts';
import type { Mount } from './mounts/mount-table.ts';
import type { NetworkGrants, NetworkIdentity, NetworkSources } from './network/grants.ts';
import type { Limits } from './settings.ts';

export interface Confiner {
  /**
   * The same launch within those bounds. It throws a `SandboxError` if it cannot keep them all, or `SandboxNotReady`.
   * What it returns need not be launched: a job is planned when it is sent, and again when it starts.
   */
  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec;
  /** Rejects with a `SandboxError` if those bounds cannot be kept. It leaves nothing behind, so the CLI may ask too. */
  check(confinement: Confinement, cwd: string): Promise<void>;
  /** Lets go of what it holds. Jobs that still run keep their sandboxes. */
  close(): Promise<void>;
}

/** What a confiner gets from the server. */
export interface ConfinerParts {
  /** The server's own PATH and variables. */
  searchPath: string;
  variables: Environment;
  paths: ConfigPaths;
  /** Whether a text holds a key of the server. Left out where no command is launched. */
  holdsKey?(text: string): boolean;
  /** A proxy has turned a connection away. */
  onRefusedHost(network: NetworkIdentity, host: string, reason: string): void;
  /** The CLI, which only checks, has none. */
  grants?: NetworkGrants;
  /** A protected path has been replaced under a running command. */
  onWarning?(message: string): void;
}

/** What a command may reach. Every path is absolute. */
export interface Confinement {
  read: readonly string[];
  write: readonly string[];
  /** `true` is the machine's network, and `false` a loopback for this command alone. */
  network: boolean | PrivateNetwork;
  limits: Limits | undefined;
  container: ContainerSetting | undefined;
  /** The home of the server's user, which is covered. */
  home: string;
  /** Set in a workspace, where the agent may have written the program and chosen every variable. */
  workspace: { name: string; privateHome: string } | undefined;
  /** The working folder that may be seen. A command that starts in another must be shown that one by `read`. */
  workFolder: string;
  /** Files of the machine that the program cannot start without, such as its own. */
  needed: readonly string[];
  hidden: readonly HiddenPath[];
  /** It stays as it is, even inside a `write` folder. */
  readOnly: readonly string[];
  /** The real paths of the folders that any sandbox on this machine may write. */
  untrusted: readonly string[];
  /** Variables for the outermost process, by which a later server can find the command. */
  marks: Readonly<Record<string, string>>;
  /** Set if there is a workspace, or a `readOnly` or `hide` list. `Guards` makes `guardMounts` of it. */
  guards?: GuardTerms | undefined;
  guardMounts?: readonly Mount[];
}

export interface GuardTerms {
  readOnly: readonly string[];
  hide: readonly string[];
  workspace: Workspace | undefined;
  /** The real paths of the folders that commands with other guards than these may write. */
  rivals: readonly string[];
}

/** A loopback that several commands share. */
export interface PrivateNetwork {
  /** The commands with the same id share it: those of a workspace, or those of one key under one rule or task. */
  id: string;
  /** What its proxy lets through. Without any, it has no proxy. */
  hosts: readonly string[];
  /** For the audit log. */
  workspace?: string | undefined;
  rule?: string | undefined;
  /** Outside a workspace, where its list comes from. */
  sources?: NetworkSources | undefined;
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
