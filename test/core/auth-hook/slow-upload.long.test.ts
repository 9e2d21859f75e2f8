import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { HookedMachine } from '../../support/auth-hook.ts';
import { KEY } from '../../support/machine.ts';

test('an upload that outlasts the yes is asked about again before the file is replaced', async () => {
  const machine = await new HookedMachine({ files: { work: { path: '~/work', write: true } } }).start();
  async function* slowly() {
    yield Buffer.from('begun');
    await expect.poll(() => machine.readConfig('answered')).toBeTruthy();
    machine.answer('exit 1');
    await sleep(12_000);
  }
  machine.answer('echo yes > answered');
  const upload = { method: 'PUT', headers: { 'X-API-Key': KEY }, body: slowly(), duplex: 'half' };
  const response = await fetch(`${machine.url}/api/files/work/late`, upload);
  expect((await response.json()).code).toBe('auth_denied');
  expect(machine.asked()).toMatchObject([{ waited: false }, { waited: true }]);
  expect(machine.has('late')).toBe(false);
});
