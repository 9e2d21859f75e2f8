import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { findShapes } from '../../../src/features/advice/shapes.ts';
import { serve } from '../../support/machine.ts';

const words = (lines) => lines.map((line) => line.split(' '));

test('the pasted rule allows the refusals of one shape, no more, and passes the lint', async () => {
  const machine = await serve();
  const refused = words([
    'tail -n 5 logs/a.log',
    'tail -q logs/b.log',
    'tail -n 20 logs/b.log',
    'uname -a',
    'uname -r',
    'uname -s -m',
  ]);
  for (const args of refused) await machine.exec(args);
  const { json } = await machine.cli('acl', 'suggest', '--json');
  expect(json.shapes).toMatchObject([
    { rule: 'tail *', options: ['-n *', '-q'], paths: ['logs/*.log'], count: 3, warnings: [] },
    { rule: 'uname *', options: ['-a', '-m', '-r', '-s'], paths: [] },
  ]);
  expect(json.suggestions.map(({ rule }) => rule).sort()).toEqual(refused.map((args) => args.join(' ')).sort());

  const pasted = [...(await machine.cli('acl', 'suggest')).stdout.matchAll(/To add it: (.*)/g)].map(([, line]) => line);
  expect(pasted).toHaveLength(2);
  for (const line of pasted) execFileSync('sh', ['-c', `${line} --force --yes`], { env: machine.env });
  for (const args of refused) expect((await machine.exec(args)).status).toBe(200);
  for (const args of words(['tail -v logs/a.log', 'tail logs/a.txt', 'uname -p', 'uname x'])) {
    expect((await machine.exec(args)).status).toBe(403);
  }
  expect((await machine.cli('acl', 'doctor', '--strict')).code).toBe(0);
});

test.for([
  [['git log --ext-diff', 'git log --output=x', 'git log --textconv -p']],
  [['git fetch -q', 'git fetch -v', 'git fetch --all']],
  [['sort -r a', 'sort -n b', 'sort --compress-program=id c']],
  [['node -v', 'node -i', 'node --check']],
  [['tool --exec=a', 'tool --pre=b', 'tool -c']],
  [['tool -a x.sh', 'tool -b y.sh', 'tool -d z.sh']],
  [['ls -l *', "ls -a it's", 'ls -h ../x', 'ls -t {a,b}', 'ls -r \x1b[2J', 'ls --x=* a']],
])('%j get no rule with options', ([lines]) => {
  expect(findShapes(words(lines))).toEqual([]);
});

test('a number is left open only after an option that is known to take a count', () => {
  expect(findShapes(words(['cat -n 5', 'cat -n 6', 'cat -b /a.txt', 'cat /b.txt']))).toMatchObject([
    { options: ['-b', '-n'], paths: ['/a.txt', '/b.txt', '5', '6'] },
  ]);
});
