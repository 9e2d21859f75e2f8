import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { currentProtection } from '../../../src/core/workspace/protection.ts';
import { ProjectMachine } from './git-support.ts';

test("a request without a sandbox is held to where links and Git's settings point", async (context) => {
  const machine = new ProjectMachine(context);
  const { shop, home } = machine;
  machine.repository({ 'conf/real': '', 'vault/key': '', 'venv/.env/bin': '' });
  machine.git('config core.hooksPath ci');
  symlinkSync('conf/real', join(shop, '.env'));
  symlinkSync('vault', join(shop, 'keys'));
  const protectionAt = await currentProtection({
    root: shop,
    stateFolder: join(home, 'state'),
    guardsFile: join(home, 'guards'),
    operator: { home, variables: {} },
    setting: { write: true },
    readOnly: { added: [], lifted: [] },
    hide: { added: [join(shop, 'keys')], lifted: [] },
    neighbours: [],
    serverFiles: [],
  });
  const paths = ['conf/real', 'vault/key', 'ci/pre-push', 'conf/other', 'venv/.env'];
  const found = paths.map((path) => protectionAt(join(shop, path)));
  expect(found).toEqual(['hidden', 'hidden', 'readOnly', undefined, undefined]);
});
