// What the doors ask about a workspace's protected paths. The search behind it is loaded on first use.

import type { ProtectionTest } from './current-protection.ts';
import type { Workspace } from './workspace.ts';

export { type Protection, protectedNames, protectionOf } from './protected-names.ts';
export type { ProtectionTest };

/** The test for one request to the file routes. It rejects with a `SandboxError` if the folder cannot be searched. */
export async function currentProtection(workspace: Workspace): Promise<ProtectionTest> {
  const { protectionNow } = await import('./current-protection.ts');
  return protectionNow(workspace);
}
