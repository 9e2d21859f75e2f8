import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../base/config/json-object.ts';
import { argsSchema } from '../../core/gate/command-schema.ts';
import type { ExecReply, ReplacedReply } from '../../core/gate/reply.ts';
import { isStatus } from './failure.ts';

const STATUSES_WITHOUT_BODY: readonly unknown[] = [204, 205, 304];

/** The argv that `before` gave: `sent` itself if that is unchanged. Anything else is a fault, not a yes. */
export function argsFrom(given: unknown, sent: readonly string[]): readonly string[] {
  const parsed = argsSchema.safeParse(isObject(given) ? given.args : given);
  if (parsed.success) return isDeepStrictEqual(parsed.data, sent) ? sent : parsed.data;
  throw new Error(`before must return an argv, {args} or nothing (${parsed.error.issues[0]?.message})`);
}

/** The reply that `after` gave, as plain data that the plugin can no longer change. */
export function replacementFrom(given: unknown, original: ExecReply): ReplacedReply | undefined {
  const data: unknown = JSON.parse(JSON.stringify(given) ?? 'null');
  if (!isObject(data)) throw new Error('after must return an object or nothing');
  if (isDeepStrictEqual(data, original)) return undefined;
  const { apiStatus = null, ...reply } = data;
  const httpStatus = isStatus(apiStatus, 200) && !STATUSES_WITHOUT_BODY.includes(apiStatus) ? apiStatus : undefined;
  if (apiStatus !== null && !httpStatus) throw new Error('apiStatus must be a status from 200 to 599 that has a body');
  const { output, length } = reply;
  const isLengthStale = typeof output === 'string' && output !== original.output && length === original.length;
  if (isLengthStale) reply.length = Buffer.byteLength(output);
  // A plugin may answer in any shape, and the doors read each field with that in mind.
  return { httpStatus, reply: reply as ExecReply };
}
