import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { WorkspaceMachine } from '../../core/workspace/support.ts';
import { needTool } from '../../support/tools.ts';
import { filesOf, treeOf } from './support.ts';

const ROUNDS = Number(process.env.SWAP_ROUNDS ?? 25);

/** Exchanges each folder with a link in one step, so that its name is never missing. */
const SWAPPER = `
import ctypes, os, sys
exchange = ctypes.CDLL(None).renameat2
pairs = list(zip(sys.argv[1::2], sys.argv[2::2]))
for name, target in pairs: os.symlink(target, name + '.link')
print('ready', flush=True)
while True:
    for name, _ in pairs: exchange(-100, name.encode(), -100, (name + '.link').encode(), 2)
`;

test('the routes hold while a command keeps swapping folders for links', async (context) => {
  needTool(context, 'python3');
  const machine = new WorkspaceMachine(context);
  const targets = {
    out: join(machine.home, 'outside'),
    hidden: join(machine.shop, '.ssh'),
    fixed: join(machine.shop, '.claude'),
  };
  for (const [name, target] of Object.entries(targets)) {
    for (const file of ['sub/read', 'sub/edit', 'sub/gone', 'sub/only-there']) put(join(target, file), 'SECRET =');
    for (const file of ['sub/read', 'sub/edit']) put(join(machine.shop, name, file), 'plain =');
  }
  const contents = () =>
    Object.values(targets).map((folder) =>
      treeOf(folder).map((name) => [name, name.includes('/') && readFileSync(join(folder, name), 'utf8')]),
    );
  const before = contents();
  await machine.share({}, { rateLimit: null });
  const { id } = (await machine.job(['python3', '-c', SWAPPER, ...Object.entries(targets).flat()], { wait: 0 })).body;
  await machine.request(`/api/jobs/${id}?until=ready&wait=55000`);

  const files = filesOf(machine, 'shop');
  const seen = {};
  const leaks = [];
  async function ask(name) {
    const pending = [
      files.get(`${name}/sub/read`),
      files.get(`${name}/sub`),
      files.put(`${name}/sub/gone`),
      files.put(`${name}/made/deep/file`),
      files.delete(`${name}/sub/gone`),
    ];
    for (const { status, body, text } of [
      ...(await Promise.all(pending)),
      await files.edit(`${name}/sub/edit`, ['=', '+=']),
    ]) {
      const result = body?.code ?? status;
      seen[result] = (seen[result] ?? 0) + 1;
      // What is only read-only may be read.
      if (status === 500 || (name !== 'fixed' && /SECRET|only-there/.test(text))) leaks.push(text);
    }
  }
  // On a busy machine it takes longer until both states have been met.
  for (let round = 0; round < ROUNDS || !seen[200] || !seen.path_outside_area; round++) {
    await Promise.all(Object.keys(targets).map(ask));
  }
  expect((await machine.request(`/api/jobs/${id}`)).body.state).toBe('running');
  await machine.request(`/api/jobs/${id}/kill`, { body: {} });
  if (process.env.SWAP_ROUNDS) console.log(seen);
  expect({ leaks, contents: contents() }).toEqual({ leaks: [], contents: before });
});
