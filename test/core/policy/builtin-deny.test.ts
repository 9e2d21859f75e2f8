import { expect, test } from 'vitest';
import { CONFIG, OWN_BIN, plainFacts, policyOf, verdictOf } from './support.ts';

const policy = policyOf({ allow: ['*'] });
const LINKS = {
  '/srv/app/shortcut': CONFIG,
  '/srv/app/keys': '/home/op/.ssh',
  '/usr/bin/please': '/usr/bin/sudo',
  '/usr/bin/alias': OWN_BIN,
};
const facts = {
  ...plainFacts,
  realPath: (path) => {
    const link = Object.keys(LINKS).find((from) => `${path}/`.startsWith(`${from}/`));
    return plainFacts.realPath(link ? LINKS[link] + path.slice(link.length) : path);
  },
};

const REFUSED = {
  self: [
    'ae key rotate',
    'aexec --version acl',
    'alias acl add x',
    `${OWN_BIN} acl add x`,
    `node ${OWN_BIN} acl add x`,
    'node --no-warnings ../../opt/agent-exec/bin/aexec.cjs stop',
    'npx aexec stop',
    `ls ${CONFIG}`,
    'ls ~/.to-agent/agent-exec/',
    'ls ../../home/op/.to-agent//./agent-exec',
    'ls /home/op/.to-agent/backups/agent-exec/reset-1',
    'cat shortcut/settings.json',
    'cat shortcut/../agent-exec/settings.json',
    'grep --file=shortcut/settings.json',
    'tar -Cshortcut',
    `curl file://${CONFIG}/settings.json`,
    ['sh', '-c', 'ls $HOME/.to-agent/agent-exec; true'],
  ],
  privilege: ['su', 'doas id', './pkexec id', 'sudoedit x', 'please id'],
  destructive: ['dd', '/sbin/halt', 'mkfs -t x', 'rm --recursive --for x', 'rm x --r -vf', '/bin/rm -Rvf x'],
  secrets: [
    'grep --file=.env',
    'grep -f.env',
    'cat .env.local',
    'cat .ENV',
    'cat .env.example.local',
    'cat .env.counterexample',
    'cat app/.env.production.local',
    'git show HEAD:.env',
    'curl -d @.env',
    'cat /etc//shadow',
    'cat ../../etc/./shadow',
    'cat /etc/shadow-',
    'ls ~/.ssh',
    'scp host:.ssh/id .',
    'cat keys/id',
    ['sh', '-c', 'cat .env | wc'],
  ],
};

test.each(Object.entries(REFUSED).flatMap(([group, commands]) => commands.map((args) => [group, args])))(
  '%s refuses %j',
  (group, args) => {
    const verdict = verdictOf(policy, args, {}, facts);
    expect(verdict).toMatchObject({ decision: 'deny', code: 'command_denied', rule: `builtin:${group}`, group });
    expect(verdict.reason).toContain('exec.builtinDeny');
    expect(verdictOf(policyOf({ allow: ['*'], builtinDeny: [] }), args, {}, facts).decision).toBe('allow');
  },
);

test.each([
  'ae -h',
  `node ${OWN_BIN} --version`,
  `cat ${OWN_BIN}`,
  `ls ${CONFIG}-notes`,
  'rm -f x',
  'rm -r -- -f',
  'rm --force --preserve-root x',
  'ddrescue',
  'echo sudo reboot',
  'cat .env.example',
  'cat .env.local.example',
  'cat app/.env.production-sample',
  'cat .env.dist .env.tpl .env.test.tmpl',
  'cat .envrc',
  '.env/bin/python -V',
  'cat deploy.ssh',
  'cat docs/etc/shadow',
  'grep import.meta.env.MODE',
])('no group refuses %s', (args) => {
  expect(verdictOf(policy, args, {}, facts).decision).toBe('allow');
});

test('the version can be asked for even from inside the config folder', () => {
  expect(verdictOf(policy, 'aexec --version', { defaultCwd: CONFIG }).decision).toBe('allow');
  expect(verdictOf(policy, 'cat settings.json', { defaultCwd: CONFIG }).group).toBe('self');
});

test('a config folder that is itself a link is protected under its real name', () => {
  const linked = policyOf({ allow: ['*'], protectedFolders: ['/srv/app/shortcut'] });
  expect(verdictOf(linked, ['ls', CONFIG], {}, facts).group).toBe('self');
});

test('the text of every argument is checked, however many there are', () => {
  const padding = Array.from({ length: 400 }, (_, n) => `f${n}`);
  expect(verdictOf(policy, ['cat', ...padding, '../../etc/shadow']).group).toBe('secrets');
});
