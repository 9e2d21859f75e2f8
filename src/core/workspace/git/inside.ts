// The Git settings that a workspace's commands get. They lie in a folder of their own, which those can only read.

import { closeSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { CREATE_NEW, openRegularFile } from '../../paths/exposed-file.ts';
import { isWithin } from '../../paths/route.ts';
import type { Mount } from '../../sandbox/mounts/mount-table.ts';
import type { Survey } from '../survey.ts';
import type { Workspace } from '../workspace.ts';
import { lastValue } from './config-file.ts';

const GIT_INSIDE = '/agent-git';

/** `ignored` are real paths that Git must neither add nor clean away. */
export function provideGitSettings(workspace: Workspace, survey: Survey, ignored: readonly string[]): Mount {
  const folder = join(workspace.stateFolder, 'git');
  const worktrees = new Set([workspace.root, ...survey.repositories.map(({ worktree }) => worktree)]);
  const patterns = [...worktrees].flatMap((worktree) =>
    ignored.filter((path) => isWithin(path, worktree)).map((path) => `/${literally(relative(worktree, path))}\n`),
  );
  mkdirSync(folder, { recursive: true, mode: 0o755 });
  keepCurrent(join(folder, 'config'), configText(workspace, survey));
  keepCurrent(join(folder, 'ignore'), patterns.sort().join(''));
  startOwnConfig(workspace);
  return { path: GIT_INSIDE, kind: 'read', source: folder };
}

function configText({ name, operator: { variables } }: Workspace, { gitConfig }: Survey): string {
  const userName = variables.GIT_AUTHOR_NAME || lastValue(gitConfig, 'user.name') || `Agent in ${name}`;
  const email = variables.GIT_AUTHOR_EMAIL || lastValue(gitConfig, 'user.email') || variables.EMAIL;
  return [
    `[user]\n\tname = ${quoted(userName)}\n\temail = ${quoted(email || 'agent@workspace.invalid')}`,
    // The folder may belong to another user, and whatever its config runs stays in the sandbox.
    '[safe]\n\tdirectory = *',
    `[core]\n\texcludesFile = ${GIT_INSIDE}/ignore`,
    // Packing in the background would be killed with the command, and leave its locks behind.
    '[gc]\n\tauto = 0',
    '[maintenance]\n\tauto = false\n',
  ].join('\n');
}

function quoted(value: string): string {
  return `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

/** A pattern cannot hold a line end, so any one character stands for that. */
function literally(path: string): string {
  return path.replace(/[\\*?[ ]/g, '\\$&').replace(/[\r\n]/g, '?');
}

function keepCurrent(file: string, text: string): void {
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) writeAtomically(file, text, 0o644);
}

/** That file is the agent's to add to. It is only ever created, which follows no link. */
function startOwnConfig({ privateHome }: Workspace): void {
  let descriptor: number;
  try {
    descriptor = openRegularFile(join(privateHome, '.gitconfig'), CREATE_NEW, 0o644);
  } catch {
    return;
  }
  try {
    writeFileSync(descriptor, `[include]\n\tpath = ${GIT_INSIDE}/config\n`);
  } finally {
    closeSync(descriptor);
  }
}
