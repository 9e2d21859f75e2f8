import { describe, expect, test } from 'vitest';
import { policyOf, verdictOf } from './support.ts';

const TABLE = [
  {
    title: 'an exact rule',
    rules: { allow: ['echo agent exec ok', 'date', '  uptime  '] },
    allow: ['echo agent exec ok', 'date', 'uptime'],
    deny: [
      ['echo', 'agent exec ok'],
      'echo agent exec ok x',
      ['echo agent exec ok'],
      'date -u',
      './date',
      '/usr/bin/date',
      'Date',
      ['date', ''],
    ],
  },
  {
    title: 'a flag that must stay its own argument',
    rules: { allow: ['rsync --exclude x --dry-run a b'] },
    allow: ['rsync --exclude x --dry-run a b'],
    deny: [['rsync', '--exclude', 'x --dry-run', 'a', 'b']],
  },
  {
    title: 'quoted words',
    rules: { allow: ['git commit -m "fix it"', "ls '*'", "echo it's", "node -p Number('1')"] },
    allow: [['git', 'commit', '-m', 'fix it'], 'ls *', "echo it's", "node -p Number('1')"],
    deny: ['git commit -m fix it', 'ls x'],
  },
  {
    title: 'a lone last star',
    rules: { allow: ['echo *', 'git log *'] },
    allow: ['echo', 'echo a/b', 'echo .hidden', 'echo ../x', 'echo a\nb', 'echo -n a b', ['echo', ''], 'git log'],
    deny: ['echox', 'git logx', ['git', 'log -p']],
  },
  {
    title: 'a star within a word',
    rules: { allow: ['cat /var/log/*', 'wc *.txt', 'head ../logs/*'] },
    allow: ['cat /var/log/a', ['cat', '/var/log/app/a b'], 'cat /var/log/a..b', 'wc a.txt', 'head ../logs/a'],
    deny: [
      'cat /var/log/a /srv/private',
      'cat /var/log/../../srv/private',
      'cat /var/log/..',
      'wc a.txt b',
      'wc a.txt.bak',
      'wc --files0-from=a.txt',
      'head ../logs/../a',
    ],
  },
  {
    title: 'a lone star elsewhere',
    rules: { allow: ['docker logs * --tail 10', '* --version', './scripts/*'] },
    allow: ['docker logs web --tail 10', 'node --version', './scripts/a.sh'],
    deny: [
      'docker logs --tail 10',
      'docker logs a b --tail 10',
      'docker logs -f --tail 10',
      './node --version',
      './scripts/sub/a.sh',
    ],
  },
  {
    title: 'characters that other globs treat specially',
    rules: { allow: ['echo [ab] *', 'echo {a,b} *', '!true *', 'printf a? *'] },
    allow: ['echo [ab] x', 'echo {a,b}', 'printf a?'],
    deny: ['echo a x', 'touch x', 'printf ab'],
  },
  {
    title: 'regexes in the allow list',
    rules: { allow: ['/^git (status|diff)$/', '/^cat /var/log/[a-z]+$/', '/^echo hello$/i', '/^npm (?!publish)/'] },
    allow: ['git status', 'cat /var/log/syslog', 'echo HELLO', 'npm test'],
    deny: ['git status\n', 'git status -s', 'npm publish'],
  },
  {
    title: 'paths that look like regexes',
    rules: { allow: ['/bin/ls /tmp/', '/opt/i'] },
    allow: ['/bin/ls /tmp/', '/opt/i'],
    deny: [['sh', '-c', 'id; bin/ls /tmp'], 'echo opt'],
  },
  {
    title: 'deny rules and the spellings of a program',
    rules: { allow: ['*'], deny: ['/^touch/', 'git push *', 'hostname'], builtinDeny: [] },
    deny: ['touch x', '/usr/bin/touch x', './touch x', 'git push', 'git push origin', '/bin/hostname'],
    allow: ['echo touch', 'git pushx', 'hostname -f'],
  },
  {
    title: 'wide deny patterns',
    rules: { allow: ['echo *', 'cat *'], deny: ['echo *secret*', 'cat *.pem', '/a.*z/', '/token/i'] },
    deny: ['echo x/secret', 'echo x\nsecret', 'echo x secret', 'cat k.pem b', 'echo a\nz', 'echo ToKeN'],
    allow: ['echo open'],
  },
  {
    title: 'the built-in groups',
    rules: { allow: ['*'] },
    deny: [
      'sudo id',
      '/usr/bin/sudo id',
      'aexec acl add x',
      'mkfs.ext4 x',
      'rm -rf x',
      'rm -fR x',
      'rm -r x --force',
      'cat home/.ssh/id',
      'cat .env',
      'cat /etc/shadow',
    ],
    allow: [
      'sum x',
      'aexec --version',
      'rm -r x',
      'terraform apply --force',
      'grep process.env a.js',
      'grep box-shadow a.css',
    ],
  },
  {
    title: 'a group that is left out',
    rules: { allow: ['sudo systemctl restart nginx', 'reboot'], builtinDeny: ['self', 'destructive', 'secrets'] },
    allow: ['sudo systemctl restart nginx'],
    deny: ['reboot'],
  },
  {
    title: 'ask rules',
    rules: { allow: ['git *'], ask: ['git push *', 'make deploy'], deny: ['git push --force *'] },
    allow: ['git status'],
    ask: ['git push', 'make deploy'],
    deny: ['./other/git push origin', 'git push --force', 'make'],
  },
];

describe.each(TABLE)('$title', (row) => {
  const cases = ['allow', 'ask', 'deny'].flatMap((decision) => (row[decision] ?? []).map((args) => [args, decision]));
  test.each(cases)('%j: %s', (args, decision) => {
    expect(verdictOf(policyOf(row.rules), args).decision).toBe(decision);
  });
});
