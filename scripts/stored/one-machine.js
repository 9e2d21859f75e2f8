import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ScratchMachine } from './scratch-machine.js';

const FILES = {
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

/** Writes `config` in the target, and returns the keys that open it. */
export async function storeOneMachine(target) {
  const machine = new ScratchMachine(FILES);
  for (const name of ['shop', 'logs']) mkdirSync(join(machine.home, name));
  const { key } = machine.aexec('key', 'create', 'bot', '--allow', 'echo *', '--allow', 'uname *', '--task', 'greet');
  const { key: revokedKey } = machine.aexec('key', 'create', 'former');
  machine.aexec('key', 'revoke', 'former');
  const { key: workspaceKey } = machine.aexec('key', 'create', 'coder', '--workspace', 'shop', '--files', 'logs');
  machine.start();

  await machine.post('/api/exec', { args: ['echo', 'buffered'] });
  await machine.post('/api/jobs', { args: ['echo', 'kept é'], tags: ['build.web'], memo: 'why' });
  await machine.post('/api/jobs', { args: ['cat'], stdin: 'stored input', start: false });
  await machine.post('/api/tasks/broken/run', {});
  await machine.post('/api/tasks/greet/run', { params: { who: 'bot' } }, key);
  const asked = await machine.post('/api/exec', { args: ['uname', '-s'] }, key);
  machine.aexec('approve', asked.id, '--always');
  machine.aexec('job', 'wait', asked.id);
  await machine.post(
    '/api/jobs',
    { args: ['sh', '-c', 'echo cached > ~/cache; echo drawn'], terminal: true },
    workspaceKey,
  );
  const piped = { args: ['printenv', 'WORD'], env: { WORD: 'kept' }, pipe: [['tr', 'a-z', 'A-Z']], start: false };
  await machine.post('/api/jobs', piped, workspaceKey);
  machine.aexec('task', 'stop', 'stopped');
  machine.stopAndCopyTo(join(target, 'config'));
  return { key, revokedKey, workspaceKey };
}
