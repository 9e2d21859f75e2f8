import { ApiError } from '../../../base/errors/api-error.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { FLEET_GUIDE } from '../names.ts';
import type { FleetParts } from '../parts.ts';
import { mainKeyId } from './main-key-id.ts';
import { MAX_RULES, MAX_TERMS_BYTES, type RelayedKey, relayedKeySchema } from './relayed-key.ts';

type KeyParts = Pick<FleetParts, 'context' | 'gate' | 'keyring'>;

/** The caller's key as it is now, for a host. It throws if the key has ended, or the hub's settings are invalid. */
export function describeKey(parts: KeyParts, caller: Caller): RelayedKey {
  const { gate, keyring } = parts;
  const { policy } = gate.momentFor(caller).snapshot;
  const stored = keyring.refresh().find((named) => named.caller.keyId === caller.keyId)?.stored;
  if (!stored && caller.keyId !== keyring.main.keyId) throw cannotRelay('it is not a key of this hub');
  if (stored?.workspace) throw cannotRelay('it belongs to a workspace');
  const { data: key } = relayedKeySchema.safeParse({
    id: stored ? caller.keyId : mainKeyId(parts),
    name: stored?.name,
    allow: stored?.allow,
    tasks: stored?.tasks,
    files: stored?.files,
    expiresAt: stored?.expiresAt && Date.parse(stored.expiresAt),
    deny: policy.deny.map(({ text, description }) => ({ rule: text, description: description?.slice(0, 500) })),
    builtinDeny: [...new Set(policy.builtinDeny)],
  });
  if (key) return key;
  if ((stored?.allow?.length ?? 0) > MAX_RULES.allow) throw cannotRelay(`it has more than ${MAX_RULES.allow} rules`);
  if (policy.deny.length > MAX_RULES.deny) throw cannotRelay(`the hub has more than ${MAX_RULES.deny} deny rules`);
  throw cannotRelay(`its rules and the hub's deny rules pass ${MAX_TERMS_BYTES} bytes, or one passes 8192 characters`);
}

/**
 * For a run of the hub's own task. The command is the operator's, so it has their terms. A named key gives the run its
 * name and its life, under an id that no request can use. So nobody gains a standing on the host, or sees the run there.
 */
export function describeTaskKey(parts: KeyParts, caller: Caller): RelayedKey {
  const { keyring } = parts;
  const terms = describeKey(parts, keyring.operator);
  const stored = keyring.refresh().find((named) => named.caller.keyId === caller.keyId)?.stored;
  if (!stored) return terms;
  const expiresAt = stored.expiresAt ? Date.parse(stored.expiresAt) : undefined;
  return { ...terms, id: taskKeyId(caller), name: stored.name, expiresAt };
}

export function taskKeyId({ keyId }: Caller): string {
  return keyId.replace(/^sha256:/, 'task:');
}

function cannotRelay(why: string): ApiError {
  return new ApiError(409, 'key_not_relayed', `this key cannot be used on a host: ${why}`, {
    hint: 'Nothing ran. Tell the operator.',
    skill: FLEET_GUIDE,
  });
}
