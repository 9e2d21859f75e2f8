import { maskText } from '../core/audit/mask.ts';

/** To mask a shorter value, such as the 1 of USE_AUTH=1, would blot out ordinary output. */
const SHORTEST_SECRET = 6;

/** A guess, by the audit log's signs and a few more. A path only says where a secret is. */
export function isSecretVariable(name: string, value: string): boolean {
  if (value.length < SHORTEST_SECRET || !/^\w+$/.test(name) || value.startsWith('/')) return false;
  const assignment = `${name}=${value}`;
  return /(KEY|DSN|WEBHOOK(_URL)?)$/i.test(name) || maskText(assignment) !== assignment;
}
