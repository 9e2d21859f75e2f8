import { chmodSync, chownSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makePlaceholder } from '../../../src/core/sandbox/guards/traces.ts';
import { setSkipped } from '../../../src/core/workspace/git/index-file.ts';
import { ProjectMachine } from './git-support.ts';

test("what a server with a strict umask writes into .git stays readable to the repository's owner", (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ '.env': 'secret' });
  const index = join(machine.shop, '.git/index');
  const commondir = join(machine.shop, '.git/commondir');
  chmodSync(index, 0o664);
  if (process.getuid() === 0) chownSync(index, 65534, 65534);
  const { uid, gid, mode } = statSync(index);

  const umask = process.umask(0o077);
  try {
    setSkipped(index, 'sha1', ['.env'], true);
    makePlaceholder({ kind: 'placeholder', path: commondir, placeholder: { text: './\n' } });
  } finally {
    process.umask(umask);
  }
  expect(machine.git('ls-files -v')).toBe('S .env\n');
  expect(statSync(index)).toMatchObject({ uid, gid, mode });
  expect(statSync(commondir).mode & 0o777).toBe(0o644);
});
