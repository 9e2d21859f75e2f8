import type { Caller } from '../../core/keys/caller.ts';
import { holderOf } from '../../core/keys/relay.ts';
import type { Job } from './job.ts';

export function maySee(caller: Caller, { owner, origin: { keyId } }: Job): boolean {
  return caller.isOperator === true || holderOf({ owner, keyId }) === holderOf(caller);
}
