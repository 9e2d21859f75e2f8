import { join } from 'node:path';
import type { Workspace } from '../workspace.ts';
import { readConfig } from './config-file.ts';
import { linkedWorktreeOf } from './linked-worktree.ts';

/** Commands have no key to sign with, and only variables overrule a repository that asks for signing. */
export function gitVariables(workspace: Workspace): Record<string, string> {
  const config = readConfig(join(linkedWorktreeOf(workspace)?.common ?? join(workspace.root, '.git'), 'config'));
  if (!config.some(([key]) => /^(?:commit|tag)\.gpgsign$|^include/.test(key))) return {};
  return {
    GIT_CONFIG_COUNT: '2',
    GIT_CONFIG_KEY_0: 'commit.gpgSign',
    GIT_CONFIG_VALUE_0: 'false',
    GIT_CONFIG_KEY_1: 'tag.gpgSign',
    GIT_CONFIG_VALUE_1: 'false',
  };
}
