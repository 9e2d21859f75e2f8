import { expect, test } from 'vitest';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { settingsSchema } from '../../../src/server/settings/schema.ts';

const read = (task) =>
  new JsonFile('settings.json', Buffer.from(JSON.stringify({ tasks: { t: task } }))).read(settingsSchema);

test.each([
  [{ schedule: '0 3 * * *' }, '"cron": "0 3 * * *"'],
  [{ every: '5m' }, '"cron": "@every 5m"'],
  [{ retry: 4 }, '"retry": {"attempts": 4}'],
  [{ max_retries: 4 }, '"retry": {"attempts": 5}'],
  [{ command: 'git commit -m "a b"' }, '"args": ["git", "commit", "-m", "a b"]'],
  [{ args: 'make && make install' }, '"args": ["sh", "-c", "make && make install"]'],
  [{ cmd: 'deploy --token hunter2' }, '"args": ["deploy", "--token", "***"]'],
  [{ timeout: '5m' }, '"timeoutMs": "5m"'],
  [{ timeout: 30 }, '"timeoutMs": "30s"'],
  [{ timeout: 0 }, '"timeoutMs": "none"'],
  [{ env: ['A=hunter2', 'B=c'] }, '"env": {"A": "…", "B": "…"}'],
  [{ workingDirectory: '/srv' }, '"cwd": "/srv"'],
  [{ outputFile: 'out.txt' }, '"outputFile": {"path": "out.txt"}'],
  [{ params: ['target'] }, '"params": {"target": {}}'],
])('%j is told to write %s, which is valid', (slip, form) => {
  expect(() => read({ args: ['true'], ...slip })).toThrow(`; write ${form}`);
  expect(read({ args: ['true'], ...JSON.parse(`{${form}}`) }).tasks.t).toBeDefined();
});

test('a bare command is shown as a task', () => {
  expect(() => read('ls -l')).toThrow('tasks.t: expected an object; write {"args": ["ls", "-l"]}');
});
