import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SecretMasker } from '../../../src/core/process/secret-masks.ts';
import { serve } from '../../support/machine.ts';

const TOKEN = 'tk-9f2c41d7e8';

function masked(secrets, chunks) {
  const masker = new SecretMasker(secrets.map((secret) => Buffer.from(secret)));
  return Buffer.concat([...chunks.map((chunk) => masker.push(Buffer.from(chunk))), masker.end()]).toString();
}

test('secrets are masked wherever the chunks are cut, and nothing else is changed', () => {
  expect(masked(['abc', 'cde'], ['xab', 'cd', 'ey abc ab'])).toBe('x[secret]y [secret] ab');
  const text = (minLength) => fc.string({ unit: fc.constantFrom('x', 'y', 'z'), minLength, maxLength: 5 });
  fc.assert(
    fc.property(fc.array(text(1), { maxLength: 3 }), fc.array(text(0)), (secrets, chunks) => {
      const whole = chunks.join('');
      const result = masked(secrets, chunks);
      expect(result).toBe(masked(secrets, [whole]));
      expect(secrets.filter((secret) => result.includes(secret))).toEqual([]);
      if (!secrets.some((secret) => whole.includes(secret))) expect(result).toBe(whole);
    }),
    { numRuns: 2000 },
  );
});

test('a secret is masked with colour codes inside it, wherever the chunks are cut', () => {
  // As `grep --color` marks a match.
  const line = 'A=\x1b[01;31m\x1b[Ktk-\x1b[m\x1b[K9f2c\x1b(B41d7e8\x1b[0m tk\x1b[1m!\n';
  for (let cut = 0; cut <= line.length; cut++) {
    expect(masked([TOKEN], [line.slice(0, cut), line.slice(cut)])).toBe(
      'A=\x1b[01;31m\x1b[K[secret]\x1b[0m tk\x1b[1m!\n',
    );
  }
  expect(masked([TOKEN], [...line])).toBe(masked([TOKEN], [line]));
  const endless = Buffer.from(`tk${'\x1b[m'.repeat(30_000)}`);
  expect(new SecretMasker([Buffer.from(TOKEN)]).push(endless).length).toBe(endless.length);
});

test('only what could become a secret is held back', () => {
  const masker = new SecretMasker([Buffer.from(TOKEN)]);
  expect(masker.push(Buffer.from('ready> ')).toString()).toBe('ready> ');
  expect(masker.push(Buffer.from('a tk-9')).toString()).toBe('a ');
});

test('a secret variable reaches its command, and its value reaches no reply and no file', async () => {
  const script =
    'printf %.5s "$DEPLOY_TOKEN"; sleep 0.05; echo "${DEPLOY_TOKEN#?????} ${#DEPLOY_TOKEN}"; echo $DEPLOY_TOKEN >&2';
  const env = { secret: ['DEPLOY_TOKEN'] };
  const tasks = {
    deploy: { args: ['sh', '-c', script], env },
    flat: { args: ['printenv', 'secret'], env: { secret: 'a' } },
  };
  const settings = { exec: { allow: [{ rule: 'sh *', env }, 'printenv *'] }, tasks };
  const machine = await serve(settings, { dotEnv: `DEPLOY_TOKEN=${TOKEN}` });
  const shown = { output: '[secret] 13\n', stderr: '[secret]\n' };

  expect((await machine.exec(['sh', '-c', script])).body).toMatchObject(shown);
  expect((await machine.exec(['sh', '-c', 'echo $DEPLOY_TOKEN'])).body.output).toBe('[secret]\n');
  expect((await machine.job(['sh', '-c', script])).body).toMatchObject(shown);
  expect((await machine.request('/api/tasks/deploy/run', { body: {} })).body).toMatchObject(shown);
  const streamed = await machine.exec(['sh', '-c', script], { query: '?mode=stream' });
  expect(streamed.text).toContain('[secret]');
  expect(streamed.text).not.toContain('tk-9');
  expect((await machine.exec(['printenv', 'DEPLOY_TOKEN'])).body).toMatchObject({ exitCode: 1, output: '' });
  expect((await machine.request('/api/tasks/flat/run', { body: {} })).body.output).toBe('a\n');
  expect((await machine.exec(['refused', TOKEN])).status).toBe(403);
  expect(machine.audit().at(-1).argv).toEqual(['refused', '[secret]']);

  await machine.stop();
  const files = readdirSync(machine.folder, { recursive: true }).map((name) => join(machine.folder, name));
  const holding = files.filter(
    (file) => statSync(file, { throwIfNoEntry: false })?.isFile() && readFileSync(file).includes(TOKEN),
  );
  expect(holding).toEqual([machine.config('.env')]);
});

test('an ending that could start a secret is not lost when a background child keeps the pipe open', async () => {
  const settings = { exec: { allow: [{ rule: 'sh *', env: { secret: ['DEPLOY_TOKEN'] } }] } };
  const machine = await serve(settings, { dotEnv: `DEPLOY_TOKEN=${TOKEN}` });
  const args = ['sh', '-c', 'sleep 3 & printf "the last"; printf "$DEPLOY_TOKEN at" >&2'];
  const shown = { output: 'the last', stderr: '[secret] at' };
  expect((await machine.exec(args)).body).toMatchObject(shown);
  expect((await machine.job(args)).body).toMatchObject(shown);
});
