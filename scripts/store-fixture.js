// Has this version write a config folder with one of everything, and keeps it as test/fixtures/stored/<name>.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const target = join(root, 'test/fixtures/stored', process.argv[2] ?? '');
if (existsSync(target) || !process.argv[2]) {
  console.error('Give a name that test/fixtures/stored/ does not have yet, such as the version.');
  process.exit(1);
}

const home = mkdtempSync('/tmp/aexec-');
const folder = join(home, 'config');
// On PATH, so that no stored message spells it with the path of this checkout.
symlinkSync(join(root, 'bin/aexec.cjs'), join(home, 'aexec'));
const env = { HOME: home, PATH: `${home}:/usr/bin:/bin`, AGENT_EXEC_CONFIG_DIR: folder };
const aexec = (...args) =>
  JSON.parse(
    execFileSync(process.execPath, [join(root, 'bin/aexec.cjs'), ...args, '--json'], { cwd: '/', env, stdio: 'pipe' }),
  );

mkdirSync(join(folder, 'plugins/shout'), { recursive: true });
for (const name of ['shop', 'logs']) mkdirSync(join(home, name));
const files = {
  '.env': `API_KEY=${'0123456789abcdef'.repeat(4)}\nAGENT_EXEC_ENABLED=true\nPORT=0\n`,
  'settings.json': `{
  // A comment, which must stay.
  "exec": { "allow": ["echo *", { "rule": "cat", "stdin": true }], "ask": "uname *", "deny": ["echo no"] },
  "jobs": { "keepFor": "36500d", "keepUnstartedFor": "36500d" },
  "tasks": {
    "greet": { "args": ["echo", "hello {{who}}"], "params": { "who": { "default": "you" } } },
    "broken": { "args": ["false"], "notifyOnFailure": "record" },
    "stopped": { "args": ["sleep", "600"], "service": true }
  },
  "workspaces": { "shop": { "path": "~/shop", "hide": ["notes"], "limits": { "fileSize": "1gb" } } },
  "files": { "logs": { "path": "~/logs" } },
  "notifiers": { "record": { "type": "file", "path": "events.ndjson" } }
}
`,
  'plugins/shout/settings.json':
    '{ "plugin": { "type": "exec", "command": "printf" }, "exec": { "allow": ["printf *"] } }\n',
  'plugins/shout/index.js': 'exports.after = ({ result }) => ({ ...result, output: result.output.toUpperCase() });\n',
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

const { key } = aexec('key', 'create', 'bot', '--allow', 'echo *', '--allow', 'uname *', '--task', 'greet');
const { key: revokedKey } = aexec('key', 'create', 'former');
aexec('key', 'revoke', 'former');
const { key: workspaceKey } = aexec('key', 'create', 'coder', '--workspace', 'shop', '--files', 'logs');
const { url } = aexec('start');
const post = async (path, body, sender = '0123456789abcdef'.repeat(4)) =>
  (await fetch(url + path, { method: 'POST', headers: { 'X-API-Key': sender }, body: JSON.stringify(body) })).json();

await post('/api/exec', { args: ['echo', 'buffered'] });
await post('/api/jobs', { args: ['echo', 'kept é'], tags: ['build.web'], memo: 'why' });
await post('/api/jobs', { args: ['cat'], stdin: 'stored input', start: false });
await post('/api/tasks/broken/run', {});
await post('/api/tasks/greet/run', { params: { who: 'bot' } }, key);
const asked = await post('/api/exec', { args: ['uname', '-s'] }, key);
aexec('approve', asked.id, '--always');
aexec('job', 'wait', asked.id);
await post('/api/jobs', { args: ['sh', '-c', 'echo cached > ~/cache; echo drawn'], terminal: true }, workspaceKey);
const piped = { args: ['printenv', 'WORD'], env: { WORD: 'kept' }, pipe: [['tr', 'a-z', 'A-Z']], start: false };
await post('/api/jobs', piped, workspaceKey);
aexec('task', 'stop', 'stopped');
aexec('stop', '--kill-jobs');

const isKept = (path) =>
  !/\.(sock|log|db-shm|db-wal)$|schema/.test(basename(path)) || /std(out|err)/.test(basename(path));
cpSync(folder, join(target, 'config'), { recursive: true, filter: isKept });
writeFileSync(join(target, 'keys.json'), `${JSON.stringify({ key, revokedKey, workspaceKey }, null, 2)}\n`);
rmSync(home, { recursive: true });
