import { configPaths } from '../../src/base/config/paths.ts';
import { createKey, revokeKey } from '../../src/core/keys/key-file.ts';
import { askServer } from '../../src/doors/control/client.ts';

/** What the operator's commands do, without a process for each. */
export function operatorOf(machine) {
  const paths = configPaths(machine.env);
  const call = (method, path, body) => askServer(paths, { method, path, body });
  return {
    call,
    createKey: (name, options = {}) => createKey(paths, { name, ...options }),
    revokeKey: (name) => revokeKey(paths, name),
    pending: async () => (await call('GET', '/approvals')).approvals,
    approve: (id, always = false) => call('POST', `/approvals/${id}/approve`, { always }),
    deny: (id, reason) => call('POST', `/approvals/${id}/deny`, { reason }),
  };
}
