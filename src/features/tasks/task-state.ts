import type { Database } from '../../base/store/database.ts';

/** What must be remembered about a task across restarts. It is stored as JSON. */
interface TaskState {
  /** The schedule that `firedAt` belongs to. Another schedule starts afresh. */
  schedule?: string | undefined;
  /** Every firing up to this time has been dealt with. */
  firedAt?: number | undefined;
  /** For `@reboot`: the boot that has been dealt with. */
  boot?: string | undefined;
  /** Its last run failed, so the next success is a recovery. */
  isFailing?: boolean | undefined;
  /** A service that the operator stopped. */
  isStopped?: boolean | undefined;
  /** The definition with which a service gave up. Another one gets its chance. */
  gaveUpOn?: string | undefined;
}

export class TaskStates {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  get(name: string): TaskState {
    return JSON.parse(
      this.#database.get<{ record: string }>('SELECT record FROM task_states WHERE name = ?', name)?.record ?? '{}',
    );
  }

  update(name: string, changes: TaskState): void {
    const record = JSON.stringify({ ...this.get(name), ...changes });
    this.#database.durably(() => this.#database.run('INSERT OR REPLACE INTO task_states VALUES (?, ?)', name, record));
  }

  /** All of it is on the disk when this returns, or none. */
  together(work: () => void): void {
    this.#database.durably(work);
  }

  names(): string[] {
    return this.#database.all<{ name: string }>('SELECT name FROM task_states').map(({ name }) => name);
  }

  forget(name: string): void {
    this.#database.run('DELETE FROM task_states WHERE name = ?', name);
  }

  closeRun(id: string): void {
    this.#database.run('DELETE FROM open_task_runs WHERE id = ?', id);
  }

  /** Runs whose end 0.3.0 had stored, but not yet what follows it. Both are one transaction since. */
  openRuns(): string[] {
    return this.#database.all<{ id: string }>('SELECT id FROM open_task_runs').map(({ id }) => id);
  }
}
