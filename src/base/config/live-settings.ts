import { EventEmitter } from 'node:events';
import { messageOf } from '../errors/causes.ts';
import { WatchedFile } from '../files/watched-file.ts';
import type { SettingsContext } from './context.ts';
import { type JsonDialect, type JsonFile, openJsonFile } from './json-file.ts';
import { SettingsError } from './settings-error.ts';

export interface SettingsReader<Snapshot> {
  dialect: JsonDialect;
  /** `files` come lowest layer first. It throws if they are invalid. */
  read(files: readonly JsonFile[]): Snapshot;
  /** Whether something else that `read` goes by has changed since the last call. */
  hasOtherChange(): boolean;
}

/** While `fault` is set nothing may start, and the rest is from the last valid settings. */
type State<Snapshot> = Snapshot & { fault: SettingsError | undefined };

/** The settings, read again whenever their files change. The constructor throws if they are invalid. */
export class LiveSettings<Snapshot extends object> extends EventEmitter<{ change: [] }> {
  readonly #cli: string;
  readonly #reader: SettingsReader<Snapshot>;
  readonly #main: WatchedFile;
  readonly #local: WatchedFile;
  #hasLocal = false;
  #state: State<Snapshot>;

  constructor({ paths, installation }: SettingsContext, reader: SettingsReader<Snapshot>) {
    super();
    // Most features listen, each once and for the server's whole life.
    this.setMaxListeners(0);
    this.#cli = installation.cli;
    this.#reader = reader;
    this.#main = new WatchedFile(paths.settingsFile);
    this.#local = new WatchedFile(paths.localSettingsFile);
    this.#state = this.#load();
  }

  /** As of the last `refresh`. */
  get current(): State<Snapshot> {
    return this.#state;
  }

  /** The paths of the files, whether they exist or not. */
  get files(): string[] {
    return [this.#main.path, this.#local.path];
  }

  /** Looks at the files. Every decision does this, since a watcher's events come too late for the very next request. */
  refresh(): State<Snapshot> {
    const changes = [this.#main.refresh(), this.#local.refresh(), this.#reader.hasOtherChange()];
    if (changes.includes(true)) this.#reload();
    return this.#state;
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
    this.emit('change');
  }

  #load(): State<Snapshot> {
    const { dialect } = this.#reader;
    this.#hasLocal ||= !('missing' in this.#local.content);
    const files = [openJsonFile(this.#main, `restore it, or run: ${this.#cli} setup`, dialect)];
    if (this.#hasLocal) files.push(openJsonFile(this.#local, 'restore it, or restart to go on without it', dialect));
    return { ...this.#reader.read(files), fault: undefined };
  }
}
