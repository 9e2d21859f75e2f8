import { closeSync, openSync } from 'node:fs';
import Libsql from 'libsql';
import { ApiError } from '../errors/api-error.ts';
import { messageOf } from '../errors/causes.ts';
import { OperatorError } from '../errors/operator-error.ts';

/** libsql aborts the process on a boolean or undefined, and cuts text at a NUL: store such values as JSON. */
export type SqlValue = string | number | null;

/** The database could not be read or written. Nothing in it was changed. */
export class StorageError extends ApiError {
  constructor(cause: unknown) {
    super(503, 'storage_unavailable', `the job database failed: ${messageOf(cause)}`, {
      hint: 'Nothing was changed. Ask the operator to free disk space or check agent-exec.db, then retry.',
    });
  }
}

/** Why the server cannot start on this file, and what to do. */
export function unusableDatabase(file: string, error: unknown): OperatorError {
  const cause = messageOf(error).replace(/^the job database failed: /, '');
  const step = /full|I\/O|readonly|unable to open/.test(cause)
    ? 'Free some disk space, and see that the folder is writable.'
    : 'Restore it from a backup, or move it and its -wal file away to begin with no job history.';
  return new OperatorError(`Cannot use ${file}: ${cause}. It was left as it is. ${step}`);
}

/** SQLite. Only the server opens it. */
export class Database {
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement>();

  private constructor(connection: Libsql.Database) {
    this.#connection = connection;
  }

  /** Each of the `migrations` takes the file from one version to the next. */
  static open(file: string, migrations: readonly string[]): Database {
    // SQLite would create it readable by all; its journal files copy this mode.
    closeSync(openSync(file, 'a', 0o600));
    try {
      const database = new Database(new Libsql(file, { timeout: 1000 }));
      database.#migrate(file, migrations);
      return database;
    } catch (error) {
      throw error instanceof OperatorError ? error : unusableDatabase(file, error);
    }
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...values: SqlValue[]): number {
    return this.#use(sql, (statement) => statement.run(values).changes);
  }

  /** Returns the new row's id. */
  insert(sql: string, ...values: SqlValue[]): number {
    return this.#use(sql, (statement) => Number(statement.run(values).lastInsertRowid));
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return this.#use(sql, (statement) => statement.all(values) as Row[]);
  }

  /** Through `all`, since libsql's own `get` reports some failures as "no row". */
  get<Row>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.all<Row>(sql, ...values)[0];
  }

  /** All or nothing. It survives `kill -9`; a power cut may take the last ones back. Inside another, it joins that. */
  transaction<T>(work: () => T): T {
    if (this.#connection.inTransaction) return work();
    this.#execute('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.#execute('COMMIT');
      return result;
    } catch (error) {
      // After some failures SQLite has rolled back by itself.
      if (this.#connection.inTransaction) this.#execute('ROLLBACK');
      throw error;
    }
  }

  /** A transaction that is on the disk when this returns: for whatever is then acknowledged or launched. */
  durably<T>(work: () => T): T {
    if (this.#connection.inTransaction) return work();
    this.#execute('PRAGMA synchronous = FULL');
    try {
      return this.transaction(work);
    } finally {
      this.#execute('PRAGMA synchronous = NORMAL');
    }
  }

  /** Folds the journal into the main file. The connection itself ends with the process. */
  checkpoint(): void {
    try {
      this.#execute('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The journal stays, and the next start reads it.
    }
  }

  #migrate(file: string, migrations: readonly string[]): void {
    const version = this.get<{ user_version: number }>('PRAGMA user_version')?.user_version ?? 0;
    if (version > migrations.length) {
      throw new OperatorError(`${file} was written by a newer agent-exec. It was left as it is. Update agent-exec.`);
    }
    // On macOS a plain fsync leaves the data in the drive's cache. Elsewhere this changes nothing.
    this.#execute('PRAGMA fullfsync = ON');
    this.#execute('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 8388608');
    if (version === migrations.length) return;
    this.durably(() =>
      this.#execute([...migrations.slice(version), `PRAGMA user_version = ${migrations.length}`].join('\n')),
    );
  }

  #execute(sql: string): void {
    try {
      this.#connection.exec(sql);
    } catch (error) {
      throw new StorageError(error);
    }
  }

  #use<T>(sql: string, use: (statement: Libsql.Statement) => T): T {
    try {
      const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql);
      this.#statements.set(sql, statement);
      return use(statement);
    } catch (error) {
      // A statement that failed may repeat its error on its next use.
      this.#statements.delete(sql);
      throw new StorageError(error);
    }
  }
}
