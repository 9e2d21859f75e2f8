import type { HubParts } from '../hub/hub.ts';
import { reachOf } from '../hub/reach.ts';
import { describeKey, describeTaskKey, taskKeyId } from './describe-key.ts';
import { mainKeyId } from './main-key-id.ts';
import { KEY_TERMS, KEYS_CHANGED } from './relayed-key.ts';

/** Tells each host that asks whether a key still holds there. Returns the function that stops this. */
export function vouchForKeys(parts: HubParts): () => void {
  const { link, keyring, roster, settings } = parts;
  link.answer(KEY_TERMS, (name, { id }) => {
    const named = keyring.refresh().find(({ caller }) => caller.keyId === id || taskKeyId(caller) === id);
    const caller = id === mainKeyId(parts) ? keyring.main : named?.caller;
    // While keys.json is invalid nobody knows, so the host gets no answer and its jobs keep their place.
    if (!caller && keyring.fault) throw new Error('keys.json is invalid');
    const host = roster.get(name);
    if (!caller || !host) return { key: null };
    // A run that an event starts needs no reach, and that of any other was checked at its claim.
    if (id === taskKeyId(caller)) return { key: describeTaskKey(parts, caller) };
    return { key: reachOf(parts, caller)(host) ? describeKey(parts, caller) : null };
  });

  // Only a shortcut: a host that misses it asks anyway, before it starts a job that has waited.
  const tell = (name: string): void => {
    if (link.isOnline(name)) link.ask(name, KEYS_CHANGED, {}).catch(() => {});
  };
  const announce = (): void => {
    for (const { name } of roster.all()) tell(name);
  };
  roster.on('tagged', tell);
  keyring.on('ended', announce);
  settings.on('change', announce);
  return () => {
    roster.off('tagged', tell);
    keyring.off('ended', announce);
    settings.off('change', announce);
  };
}
