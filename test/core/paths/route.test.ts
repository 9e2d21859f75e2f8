import { execFileSync } from 'node:child_process';
import { mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { realPath, realPathsOfOneMoment } from '../../../src/core/paths/route.ts';
import { FUZZ } from '../../faults/support.ts';
import { allowing, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

function linkedTree() {
  const root = tempFolder();
  mkdirSync(join(root, 'a/b'), { recursive: true });
  const links = { down: 'a/b', 'a/up': '..', 'a/b/root': root, 'a/chain': '../down/root', dangling: 'none/x' };
  for (const [link, target] of Object.entries(links)) symlinkSync(target, join(root, link));
  return root;
}

test('a path that exists leads where the system says', () => {
  const root = linkedTree();
  const step = fc.constantFrom('a', 'b', 'down', 'up', 'root', 'chain', '..', '.', '');
  const inOneMoment = realPathsOfOneMoment();
  const property = fc.property(fc.array(step, { maxLength: 5 }), (steps) => {
    const path = [root, ...steps].join('/');
    let expected;
    try {
      expected = realpathSync.native(path);
    } catch {
      fc.pre(false);
    }
    expect([realPath(path), inOneMoment(path)]).toEqual([expected, expected]);
  });
  fc.assert(property, FUZZ);
});

test.each([
  ['down/new/file', 'a/b/new/file'],
  ['dangling/y', 'none/x/y'],
  ['new/deeper/../../down/file', 'a/b/file'],
  [`down/${'n'.repeat(300)}`, `a/b/${'n'.repeat(300)}`],
])('a path that does not exist is followed as far as it goes (%#)', (path, expected) => {
  const root = linkedTree();
  expect(realPath(`${root}/${path}`)).toBe(`${root}/${expected}`);
});

test.runIf(process.platform === 'linux').each([
  ['a name that is not UTF-8', 'd=$(printf "\\377"); mkdir "$d"; ln -s "$1" "$d/out"; ln -s "$d" in'],
  [
    'a folder too deep to name',
    `n=$(printf %0250d 0); d=$n/$n/$n/$n/$n/$n/$n/$n/$n; mkdir -p $d; ln -s $d half; mkdir -p half/$d
     ln -s half/$d in; ln -s "$1" in/out`,
  ],
])('a link to the config folder cannot hide behind %s', async (_what, script) => {
  const machine = await serve(allowing('cat *'));
  execFileSync('sh', ['-ec', script, 'sh', machine.folder], { cwd: machine.work });
  const reply = await machine.exec(['cat', 'in/out/settings.json']);
  // Node cannot remove what it cannot name.
  execFileSync('find', [machine.work, '-mindepth', '1', '-delete']);
  expect(reply).toMatchObject({ status: 403, body: { code: 'command_denied' } });
});
