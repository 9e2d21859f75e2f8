import { ApiError } from '../../../base/errors/api-error.ts';
import { type KeyScope, relayedScope, scopeFrom } from '../../../core/keys/scope.ts';
import { compilePolicy, type Policy, RuleError } from '../../../core/policy/compile.ts';
import { FLEET_GUIDE } from '../names.ts';
import type { RelayedKey } from './relayed-key.ts';

/** Makes scopes of a hub's keys. They all bring the same deny rules, which are compiled once. */
export class TermsCompiler {
  readonly #grant: KeyScope;
  #last: { text: string; denials: Policy } | undefined;

  constructor(grant: KeyScope) {
    this.#grant = grant;
  }

  /** In the hub's deny rules, `~` and the folders of the built-in groups are those of `machine`. */
  scopeOf(key: RelayedKey, machine: Policy): KeyScope {
    const { name = 'hub', allow, tasks, files } = key;
    try {
      const own = scopeFrom({ name, allow, tasks, files });
      return relayedScope(own, { grant: this.#grant, denials: this.#denialsOf(key, machine) });
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      throw new ApiError(409, 'key_not_relayed', `this key cannot be used on this host: ${error.message}`, {
        hint: 'Nothing ran. Tell the operator, who may have to update the host.',
        skill: FLEET_GUIDE,
      });
    }
  }

  #denialsOf({ deny, builtinDeny }: RelayedKey, { home, realHome, protectedFolders, ownPrograms }: Policy): Policy {
    const text = JSON.stringify([deny, builtinDeny]);
    if (this.#last?.text !== text) {
      const rules = { allow: [], ask: [], deny: deny.map((input) => ({ input, source: 'hub' })), builtinDeny };
      this.#last = { text, denials: compilePolicy({ ...rules, home, realHome, protectedFolders, ownPrograms }) };
    }
    return this.#last.denials;
  }
}
