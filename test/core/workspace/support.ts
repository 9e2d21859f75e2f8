import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { SandboxMachine } from '../sandbox/support.ts';

export const SHOP_KEY = `aek_${'5'.repeat(64)}`;

/** An entry of keys.json for a key that the test knows. */
export function storedKey(name, key, terms) {
  const sha256 = createHash('sha256').update(key).digest('hex');
  return { name, sha256, createdAt: new Date().toISOString(), ...terms };
}

/** A machine with the workspace `shop`. Its requests carry that workspace's key, unless they name another. */
export class WorkspaceMachine extends SandboxMachine {
  shop = join(this.home, 'shop');

  /** `keys` are further entries of keys.json. */
  share(workspace = {}, { keys = [], workspaces, ...settings } = {}) {
    mkdirSync(this.shop, { recursive: true });
    this.setUp({ workspaces: { shop: { path: this.shop, ...workspace }, ...workspaces }, ...settings });
    const all = [storedKey('coder', SHOP_KEY, { workspace: 'shop' }), ...keys];
    this.writeConfig('keys.json', JSON.stringify({ version: 1, keys: all }));
    if (this.dropsRoot) this.handOver();
    return this.start();
  }

  fetch(path, options = {}) {
    return super.fetch(path, { key: SHOP_KEY, ...options });
  }
}
