import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readEnvFile } from '../../../src/base/config/env-file.ts';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { settingsSchema } from '../../../src/server/settings/schema.ts';

test.each([
  '{"set": {"T": canary}}',
  '{"set": {"T" "canary"}}',
  '{"set": {"T": “canary”}}',
  '{"set": {"T": "canary\\q"}}',
  '{"set": {"T": ["canary"]}}',
  '{"set": ["T=canary"]}',
  '"T=canary"',
])('the fault in env %s gives the line, but not the value', (env) => {
  const read = () => new JsonFile('settings.json', Buffer.from(`{"exec":\n{"env": ${env}}}`)).read(settingsSchema);
  expect(read).toThrow(/line 2: (syntax error at column|exec.env)/);
  expect(read).not.toThrow(/canary/);
});

function keyIn(line: string) {
  const folder = mkdtempSync(join(tmpdir(), 'env-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, '.env'), `PORT=1\n${line}\n`);
  return readEnvFile(join(folder, '.env')).API_KEY;
}

test('a # never shortens the key unnoticed', () => {
  expect(() => keyIn('API_KEY=ab#cdef')).toThrow(/line 2.*single quotes/);
  expect(keyIn("API_KEY='ab#cdef'")).toBe('ab#cdef');
  expect(keyIn('API_KEY=abcdef # mine')).toBe('abcdef');
});
