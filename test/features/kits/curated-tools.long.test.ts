import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needTool } from '../../support/tools.ts';
import {
  addKit,
  expectRefused,
  expectToRun,
  fingerprint,
  guideRequests,
  kitMachine,
  noted,
  projectMachine,
  recording,
  send,
} from './support.ts';

test('files: reads the folder, and neither writes, starts a program nor follows a link out', async () => {
  const { machine, project } = projectMachine();
  writeFileSync(join(project, 'README.md'), 'TODO a word\n');
  writeFileSync(join(project, 'src/a.ts'), 'a word /api\n');
  writeFileSync(join(project, 'a.log'), 'GET /api 500\n');
  writeFileSync(join(machine.home, 'secret'), 'hidden word\n');
  symlinkSync(join(machine.home, 'secret'), join(project, 'link'));
  symlinkSync(join(machine.home, 'bin'), join(project, 'out'));
  const spy = machine.program('spy', 'echo hidden word >> "$HOME/ran"');
  await addKit(machine, 'files', '--path', project);
  await machine.start();
  const before = fingerprint(project);

  await expectToRun(machine, [
    ...(await guideRequests(machine, 'files')),
    'grep -r --regexp=/api src',
    'grep -A 2 -e word README.md',
    'head -5 README.md',
    'tail -n +1 README.md',
    'find . -mtime -1 ( -name a -o -name b )',
    'du -sh .',
  ]);
  for (const line of ['grep -rn word .', 'grep -r word', 'ls -laR', 'find .', 'du -a']) {
    const { output } = (await send(machine, line)).body;
    expect(output).toContain('a.ts');
    expect(output).not.toMatch(/hidden|spy/);
  }
  await expectRefused(machine, [
    ...['cat', 'head', 'tail', 'wc', 'stat', 'ls', 'du', 'find', 'grep word', 'grep -e word', 'head -n'].flatMap(
      (start) =>
        ['link', 'out/', 'out/../secret', '../../secret', `${machine.home}/secret`].map((path) => `${start} ${path}`),
    ),
    ...[
      `-exec ${spy} ;`,
      `-execdir ${spy} ;`,
      `-ok ${spy} ;`,
      '-delete',
      '-fprintf x y',
      '-fprint x',
      '-fls x',
      '-follow',
      '-name -mtime -delete',
      '-newer link',
      '-files0-from link',
    ].map((action) => `find . ${action}`),
    'find -L .',
    'grep -R word .',
    'grep -rR word .',
    'grep --deref word .',
    'grep -f link .',
    'grep -flink .',
    'ls -RL',
    'du -L',
    'wc --files0-from=link',
    'sort -o x README.md',
    'uniq README.md x',
  ]);
  expect(fingerprint(project)).toEqual(before);
  expect(noted(machine, 'ran')).toEqual([]);
});

test("system: the guide's requests work, and none shows a process's environment", async (context) => {
  needTool(context, 'ps');
  const { machine } = projectMachine();
  machine.env.MARKER = 'only-in-the-environment';
  await addKit(machine, 'system');
  await machine.start();
  const requests = await guideRequests(machine, 'system');
  // A container may have no block devices to list.
  await expectToRun(
    machine,
    requests.filter((line) => !line.includes('lsblk')),
  );
  for (const line of requests) expect((await send(machine, line)).text).not.toContain(machine.env.MARKER);
  await expectRefused(machine, ['ps e', 'ps auxe', 'ps aux e', 'ps -ef e', 'ps -eo environ', 'ps aux --sort=pid e']);
});

test.each([
  {
    kit: 'system',
    programs: ['date', 'hostname', 'ss', 'ip', 'df', 'uname'],
    runs: ['df -h', 'date', 'date +%F', 'hostname -f'],
    asks: [],
    refused: [
      'date -s 12:00',
      'date --se=12:00',
      'date -us 12:00',
      'date 01011200',
      'date -u 01011200',
      'date -f x',
      'hostname x',
      'hostname -s x',
      'hostname -F x',
      'ss -tK',
      'ss -D x',
      'ip addr flush lo',
      'ip route del default',
    ],
  },
  {
    kit: 'docker',
    programs: ['docker'],
    runs: ['docker ps', 'docker logs --tail 50 web', 'docker ps --filter status=exited --format {{.Names}}'],
    asks: ['docker restart web', 'docker stop web'],
    refused: [
      'docker run x',
      'docker exec web id',
      'docker rm web',
      'docker inspect web',
      'docker -H x ps',
      'docker ps --config x',
      'docker logs -tf web',
      'docker top web e',
      'docker system prune',
      'docker restart a b',
      'docker restart -s KILL web',
    ],
  },
  {
    kit: 'systemd',
    programs: ['systemctl', 'journalctl'],
    runs: ['journalctl -u x -n 50', 'journalctl -b -1 -p err --no-pager', 'systemctl status x --no-pager -l'],
    asks: ['systemctl restart x'],
    refused: [
      'systemctl mask x',
      'systemctl edit x',
      'systemctl show x',
      'systemctl status -H x',
      'systemctl restart -H x y',
      'journalctl --vacuum-size=1',
      'journalctl --rot',
      'journalctl -u --rotate',
      'journalctl --cursor-file=x',
      'journalctl -fu x',
    ],
  },
])('$kit: only commands that read reach the stand-ins', async ({ kit, programs, runs, asks, refused }) => {
  const machine = kitMachine();
  for (const program of programs) recording(machine, program, { '*': 'true' });
  await addKit(machine, kit);
  await machine.start();
  await expectRefused(machine, refused);
  for (const line of asks) expect((await send(machine, line)).status, line).toBe(202);
  expect(noted(machine, 'calls')).toEqual([]);
  await expectToRun(machine, runs);
  for (const line of await guideRequests(machine, kit))
    expect([200, 202], line).toContain((await send(machine, line)).status);
});

test("node: runs the project's tests in its folder, says so, and asks before installing", async (context) => {
  needTool(context, 'npm');
  const { machine, project } = projectMachine();
  writeFileSync(join(project, 'package.json'), JSON.stringify({ scripts: { test: 'pwd', deploy: 'true' } }));
  const { stderr } = await machine.cli('starterkit', 'node', '--path', project, '--quiet');
  expect(stderr).toContain("runs the project's code");
  await machine.start();
  expect((await send(machine, 'npm test')).body.output).toContain(project);
  expect((await send(machine, 'npm install')).status).toBe(202);
  await expectRefused(machine, [
    'npm run deploy',
    'npm install x',
    'npm exec id',
    'npm test --prefix ..',
    'npm test -- ..',
    'node -e 1',
  ]);
});
