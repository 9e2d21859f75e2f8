import { compilePolicy, type Policy } from '../policy/compile.ts';

/** What a key may do, within what the machine allows, or within its workspace. */
export type KeyScope = { hub?: HubTerms } & (
  | { isNarrowed: false; workspace?: undefined }
  | {
      isNarrowed: true;
      rules: Policy;
      tasks: readonly string[];
      files: readonly string[];
      workspace: string | undefined;
    }
);

/** What holds for a hub's key besides its own terms and the machine's rules. */
export interface HubTerms {
  /** What this machine lets the hub do. */
  grant: KeyScope;
  /** The hub's deny rules and built-in groups. */
  denials: Policy;
}

/** The fields of a stored or a listed key that make its scope. */
interface KeyTerms {
  name: string;
  allow?: string[] | null | undefined;
  tasks?: string[] | null | undefined;
  files?: string[] | null | undefined;
  workspace?: string | null | undefined;
}

export const WHOLE: KeyScope = { isNarrowed: false };

/** The scope of a named key, or without one, of `API_KEY`. */
export function scopeFrom(key: KeyTerms | undefined): KeyScope {
  if (!key || !(key.allow || key.tasks || key.files || key.workspace)) return WHOLE;
  const workspace = key.workspace ?? undefined;
  const rules = compileKeyRules(key.name, key.allow ?? (workspace ? ['*'] : []));
  return { isNarrowed: true, rules, tasks: key.tasks ?? [], files: key.files ?? [], workspace };
}

/** A hub's key that is not narrowed itself is as narrow as the grant. */
export function relayedScope(own: KeyScope, hub: HubTerms): KeyScope {
  const { grant } = hub;
  if (!own.isNarrowed) return { ...grant, hub };
  return { ...own, files: own.files.filter((name) => !grant.isNarrowed || grant.files.includes(name)), hub };
}

export function compileKeyRules(name: string, rules: readonly string[]): Policy {
  const allow = rules.map((input) => ({ input, source: `key:${name}` }));
  return compilePolicy({ allow, ask: [], deny: [], builtinDeny: [], home: '/', protectedFolders: [], ownPrograms: [] });
}
