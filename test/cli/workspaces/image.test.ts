import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { IMAGE, useRuntimes } from '../../core/sandbox/runtimes.ts';
import { ProjectMachine } from './support.ts';

const runtimeNamed = useRuntimes();

test('a workspace with an image needs that image, and gets no toolchain', async (context) => {
  const runtime = await runtimeNamed(context, 'podman');
  const machine = new ProjectMachine(context, runtime.env).setUp();
  const nvm = join(machine.home, '.nvm/versions/node/v20.1.0/bin');
  mkdirSync(nvm, { recursive: true });
  machine.env.PATH = `${nvm}:${machine.env.PATH}:/usr/sbin`;
  await machine.start();
  const share = (image) => machine.cli('share', '--workspace', '~/shop', '--image', image, '--json');

  expect((await share('localhost/absent:1')).json.error).toContain('podman pull localhost/absent:1');
  expect(machine.workspaces()).toBeUndefined();
  const { apiKey } = (await share(IMAGE)).json;
  expect(machine.workspaces()).toEqual({ shop: { path: '~/shop', container: { image: IMAGE } } });
  expect((await machine.shAs(apiKey, 'echo $FROM_IMAGE $PWD')).output).toBe(`1 ${machine.shop}\n`);

  const settings = { path: '~/shop', container: { image: IMAGE, envFile: 'tokens.env' } };
  machine.writeSettings({ workspaces: { shop: settings } });
  await machine.cli('workspace', 'add', '~/shop', '--read-only');
  expect(machine.workspaces()['shop-read-only']).toEqual({ path: '~/shop', write: false, container: { image: IMAGE } });
});
