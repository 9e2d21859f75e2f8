import { EventEmitter } from 'node:events';
import { buildSnapshot, type SettingsContext, type Snapshot } from '../../core/snapshot.ts';
import { PluginSet } from '../../features/plugins/plugin-set.ts';
import { messageOf } from '../errors/causes.ts';
import { WatchedFile } from '../files/watched-file.ts';
import { JsonFile } from './json-file.ts';
import { SettingsError } from './settings-error.ts';

interface SettingsState extends Snapshot {
  /** While this is set nothing may start, and the rest is from the last valid settings. */
  fault: SettingsError | undefined;
}

/** The settings as they are on disk now. The constructor throws if they are invalid, or a chosen plugin is. */
export class LiveSettings extends EventEmitter<{ change: [state: SettingsState] }> {
  readonly #context: SettingsContext;
  readonly #main: WatchedFile;
  readonly #local: WatchedFile;
  #hasLocal = false;
  #plugins: PluginSet | undefined;
  #state: SettingsState;

  constructor(context: SettingsContext) {
    super();
    this.#context = context;
    this.#main = new WatchedFile(context.paths.settingsFile);
    this.#local = new WatchedFile(context.paths.localSettingsFile);
    this.#state = this.#load();
  }

  /** Looks at the files first, since a watcher's events come too late for the very next request. */
  refresh(): SettingsState {
    const changes = [this.#main.refresh(), this.#local.refresh(), this.plugins.withdrawRemoved()];
    if (changes.includes(true)) this.#reload();
    return this.#state;
  }

  /** The state at the last look, for what decides nothing. */
  get current(): SettingsState {
    return this.#state;
  }

  /** As of the last look. The constructor's own load has made it. */
  get plugins(): PluginSet {
    return this.#plugins as PluginSet;
  }

  #reload(): void {
    try {
      this.#state = this.#load();
    } catch (error) {
      const fault =
        error instanceof SettingsError
          ? error
          : new SettingsError({ file: this.#main.path, line: undefined, cause: messageOf(error) });
      this.#state = { ...this.#state, fault };
    }
    this.emit('change', this.#state);
  }

  #load(): SettingsState {
    this.#hasLocal ||= !('missing' in this.#local.content);
    const files = [openSettingsFile(this.#main, `restore it, or run: ${this.#context.installation.cli} setup`)];
    if (this.#hasLocal) files.push(openSettingsFile(this.#local, 'restore it, or restart to go on without it'));
    const snapshot = buildSnapshot(this.#context, files, ({ plugins: choice }) => {
      this.#plugins ??= new PluginSet(this.#context, choice);
      this.#plugins.withdrawDisabled(choice);
      return this.#plugins.layers();
    });
    return { ...snapshot, fault: undefined };
  }
}

/** The user's files as they are now, for `buildSnapshot`: the way to the settings while a plugin may be broken. */
export function openUserFiles({ paths, installation }: SettingsContext): JsonFile[] {
  const local = new WatchedFile(paths.localSettingsFile);
  const files = [new WatchedFile(paths.settingsFile), ...('missing' in local.content ? [] : [local])];
  return files.map((file) => openSettingsFile(file, `run: ${installation.cli} setup`));
}

export function openSettingsFile({ path, content }: WatchedFile, ifMissing: string): JsonFile {
  if ('bytes' in content) return new JsonFile(path, content.bytes);
  const cause = 'missing' in content ? `it is missing; ${ifMissing}` : `it cannot be read: ${content.unreadable}`;
  throw new SettingsError({ file: path, line: undefined, cause });
}
