import type { Database } from '../../base/store/database.ts';
import type { ApprovedRun, StandingApprovals } from '../../core/gate/approval.ts';
import { newId, type TaskTerms } from '../../core/gate/request.ts';
import type { Job } from './job.ts';

export interface StandingApproval {
  id: string;
  keyId: string;
  /** Undefined for `API_KEY`. */
  key: string | undefined;
  args: readonly string[];
  cwd: string;
  task?: string | undefined;
  /** It holds only while the command has a sandbox. */
  sandboxed?: true | undefined;
  grantedAt: string;
}

/** Approvals given with `--always`: each is for one exact argv, folder and key. */
export class StandingApprovalTable implements StandingApprovals {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  covers(keyId: string, { args, cwd, isSandboxed }: ApprovedRun, task?: TaskTerms): boolean {
    const sql = 'SELECT record FROM grants WHERE subject = ?';
    const row = this.#database.get<{ record: string }>(sql, subjectOf(keyId, args, cwd, task));
    const standing: StandingApproval | undefined = row && JSON.parse(row.record);
    return standing !== undefined && (isSandboxed || !standing.sandboxed);
  }

  add({ origin: { keyId, name }, args, cwd, task, approval }: Job): void {
    const standing: StandingApproval = {
      id: newId(),
      keyId,
      key: name,
      args,
      cwd,
      task: task?.name,
      sandboxed: approval?.isSandboxed || undefined,
      grantedAt: new Date().toISOString(),
    };
    const sql = 'INSERT OR REPLACE INTO grants (id, subject, record) VALUES (?, ?, ?)';
    this.#database.run(sql, standing.id, subjectOf(keyId, args, cwd, task), JSON.stringify(standing));
  }

  list(): StandingApproval[] {
    return this.#database
      .all<{ record: string }>('SELECT record FROM grants ORDER BY rowid')
      .map(({ record }) => JSON.parse(record));
  }

  /** Without an id, all of them. Returns how many there were. */
  forget(id?: string): number {
    return this.#database.durably(() =>
      this.#database.run('DELETE FROM grants WHERE ?1 IS NULL OR id = ?1', id ?? null),
    );
  }
}

/** Two tasks may share an argv and differ in their environment, so a task's approval is for that task as it was. */
function subjectOf(keyId: string, args: readonly string[], cwd: string, task: TaskTerms | undefined): string {
  return JSON.stringify([keyId, cwd, args, ...(task ? [task.name, task.definition] : [])]);
}
