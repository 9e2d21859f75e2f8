import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOGIN, mailServer } from '../../features/notify/mail-server.ts';
import { allowing, Machine } from '../../support/machine.ts';

test('a failing line of an imported crontab sends a mail that holds the error', async () => {
  const { port, mails } = await mailServer();
  const machine = new Machine().setUp();
  machine.program('backup', 'echo "using $DB_PASSWORD"; echo "tar: /srv: No space left" >&2; exit 2');
  const lines = ['MAILTO=root', 'DB_PASSWORD=hunter2-one', '@yearly $HOME/bin/backup', ''];
  writeFileSync(join(machine.work, 'tab'), lines.join('\n'));
  const { json } = await machine.cli('task', 'import', 'tab', '--yes', '--json');
  // Before any server runs, so that nothing goes to the machine's own mail server.
  expect(await machine.cli('config', 'set', 'notifiers.mail.port', String(port))).toMatchObject({ code: 0 });
  await machine.start();
  await machine.cli('task', 'run', json.tasks[0].name);
  await expect.poll(() => mails.length).toBe(1);
  expect(mails[0]).toMatchObject({ to: ['root@localhost'], headers: { subject: expect.stringContaining('failed') } });
  expect(mails[0].body).toContain('(stderr):\n| tar: /srv: No space left\n\nLast lines (stdout):\n| using [secret]\n');
});

test('the commands know an email notifier, and keep its password to themselves', async () => {
  const { notifier, mails } = await mailServer();
  const notifiers = {
    mail: { ...notifier, user: LOGIN.user, password: { env: 'SMTP_PASSWORD' } },
    other: { ...notifier, ...LOGIN, tls: 'starttls', caFile: 'missing.pem' },
  };
  const settings = { notifiers, ...allowing({ rule: 'env', env: { pass: ['SMTP_*'] } }) };
  const machine = new Machine().setUp(settings, `SMTP_PASSWORD="${LOGIN.password}"\nSMTP_OTHER=passed\n`);
  await machine.start();
  const [sent, shown, doctor, variables] = await Promise.all([
    machine.cli('notify', 'test', 'mail'),
    machine.cli('config', 'get', 'notifiers.other'),
    machine.cli('doctor'),
    machine.exec(['env']),
  ]);
  expect([sent.code, mails[0].user]).toEqual([0, LOGIN.user]);
  expect(shown.json).toMatchObject({ ...notifier, password: '***', tls: 'starttls', caFile: 'missing.pem' });
  expect(doctor.stdout).toMatch(/"other" cannot send: no certificate/);
  expect(JSON.stringify(variables)).toContain('SMTP_OTHER=passed');
  expect(JSON.stringify([sent, shown, doctor, variables])).not.toContain(LOGIN.password);
});
