import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { addKit, expectRefused, expectToRun, projectMachine, send } from './support.ts';

async function filesKit(files) {
  const { machine, project } = projectMachine('kit');
  for (const file of files) {
    mkdirSync(dirname(join(project, file)), { recursive: true });
    writeFileSync(join(project, file), 'PASSWORD\n');
  }
  await addKit(machine, 'files', '--path', project);
  await machine.start();
  return { machine, project };
}

test('a recursive search finds just the files that cat may read', async () => {
  const secrets = [
    '.env',
    '.env~',
    'src/.env.local',
    '.env.example.bak',
    '.env.notexample',
    'src/.ssh/id',
    'up/.ENV',
    'up/.Env.Local',
    'up/.SSH/id',
  ];
  const open = [
    '.env.example',
    '.env.local.example',
    'src/.env.prod-sample',
    '.envrc',
    'src/.env/lib',
    'src/a.ts',
    'up/.ENV.Example',
  ];
  const { machine, project } = await filesKit([...secrets, ...open]);
  const found = async (line) => (await send(machine, line)).body.output.split('\n').filter(Boolean).sort();

  await expectRefused(
    machine,
    secrets.map((file) => `cat ${file}`),
  );
  await expectToRun(
    machine,
    open.map((file) => `cat ${file}`),
  );
  expect(await found('grep -rl PASSWORD')).toEqual(open.toSorted());
  expect(await found('grep -rl PASSWORD .env.example')).toEqual(['.env.example']);
  expect(await found('grep -rl --include=*.ts PASSWORD')).toEqual(['src/a.ts']);
  for (const line of [
    'grep -lr -- PASSWORD',
    'grep PASSWORD -l -r --include=*',
    'grep -rl --exclude=x --include=.e* --include=id PASSWORD',
    'grep -rl -e PASSWORD --include=.e?v* -e --include=x',
  ]) {
    const files = await found(line);
    expect(files, line).toContain('.envrc');
    for (const secret of secrets) expect(files, line).not.toContain(secret);
  }

  symlinkSync('.env', join(project, 'alias'));
  await expectRefused(machine, [`cat ${'src/a.ts '.repeat(130)}alias`]);
});

test('a path tells nothing of the outside, nothing follows a file, and a wide rule lifts the limits', async () => {
  const { machine, project } = await filesKit(['a.txt']);
  const wander = async () => {
    const { status, body } = await send(machine, 'cat ../x/../kit/a.txt');
    return { status, body };
  };
  const whileAbsent = await wander();
  mkdirSync(join(machine.work, 'x'));
  expect(await wander()).toEqual(whileAbsent);
  expect(whileAbsent.status).toBe(403);
  expect((await send(machine, 'cat ../x')).text).toContain(`permits what is inside ${project}.`);

  await expectRefused(machine, ['tail -cf a.txt', 'tail +1f a.txt', 'sha256sum -c a.txt', 'sha256sum ../x']);
  await expectToRun(machine, ['cat src/../a.txt', 'tail -c5 a.txt']);
  const sum = createHash('sha256').update('PASSWORD\n').digest('hex');
  expect((await send(machine, 'sha256sum a.txt')).body.output).toBe(`${sum}  a.txt\n`);

  machine.writeSettings({ exec: { allow: ['ls *'] } });
  await expect.poll(async () => (await send(machine, 'ls /')).status).toBe(200);
});
