import { setImmediate as nextTurn } from 'node:timers/promises';
import * as z from 'zod';
import { type ReadOptions, readLog } from '../../base/log/follow.ts';
import type { AuditEntry } from '../../core/audit/audit-entry.ts';

export type AuditRecord = AuditEntry & { timestamp: string; keyName?: string; argvCut?: boolean };

const text = z.string().nullish();
const texts = z.array(z.string());
const number = z.number().nullish();
const confinement = {
  sandbox: z.object({ write: texts, network: z.union([z.boolean(), texts]) }).optional(),
  limits: z.record(z.string(), z.number()).optional(),
};

/** The fields that readers rely on. Others pass as they are, so that a newer server's entries are still read. */
const recordShape = z.object({
  timestamp: z.string().refine((time) => !Number.isNaN(Date.parse(time))),
  event: z.string(),
  argv: z.array(z.string()).optional(),
  runId: text,
  sourceIp: text,
  apiKeyId: text,
  keyName: text,
  endpoint: text,
  cwd: text,
  workspace: text,
  ...confinement,
  pipe: z.array(z.object({ argv: texts.optional(), ...confinement })).optional(),
  env: texts.optional(),
  action: text,
  area: text,
  path: text,
  bytes: number,
  task: text,
  hosts: texts.optional(),
  hostCount: number,
  claimedUser: text,
  hookReason: text,
  rule: text,
  memo: text,
  denialReason: text,
  signal: text,
  stopReason: text,
  exitCode: number,
  durationMs: number,
  count: number,
});

/** The entries of an audit log and its rotated files, oldest first. A damaged line is skipped. */
export async function* readAudit(file: string, options: { since?: Date | undefined } = {}): AsyncIterable<AuditRecord> {
  for await (const { records } of readAuditBatches(file, options)) {
    yield* records;
    // A busy day's log takes seconds to read, and the server must go on answering.
    await nextTurn();
  }
}

interface AuditBatch {
  records: AuditRecord[];
  damagedLines: number;
  /** Nothing more has been written so far. */
  isCaughtUp: boolean;
}

export async function* readAuditBatches(file: string, options: ReadOptions): AsyncIterable<AuditBatch> {
  const since = options.since?.getTime() ?? Number.NEGATIVE_INFINITY;
  for await (const lines of readLog(file, options)) {
    const parsed = lines.filter((line) => line.trim()).map(parseRecord);
    const whole = parsed.filter((record) => record !== undefined);
    yield {
      records: whole.filter(({ timestamp }) => Date.parse(timestamp) >= since),
      damagedLines: parsed.length - whole.length,
      isCaughtUp: lines.length === 0,
    };
  }
}

function parseRecord(line: string): AuditRecord | undefined {
  try {
    const record: AuditRecord = JSON.parse(line);
    return recordShape.safeParse(record).success ? record : undefined;
  } catch {
    return undefined;
  }
}
