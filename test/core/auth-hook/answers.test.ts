import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Turns } from '../../../src/core/auth-hook/turns.ts';
import { AS_ADA, HookedMachine, slowFor, TOKEN, WAIT } from '../../support/auth-hook.ts';
import { isAlive, KEY, ROOT } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

test('each ending of the hook has its status and code, and only exit 0 lets the command run', async () => {
  const machine = await new HookedMachine({}, { FOR_HOOK: 'hook-password', OTHER: 'canary' }).start();
  const refusalTo = async (code) => {
    machine.answer(code);
    const { status, body } = await machine.exec(['mark', 'ran'], AS_ADA);
    expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', denialReason: body.code, claimedUser: 'ada' });
    return [status, body.code, body.error];
  };
  const denied = (reason) => [403, 'auth_denied', `the auth hook denied it${reason}`];

  expect(await refusalTo('printf "\\033[31mfrozen\\r\\nsecond line"; exit 1')).toEqual(denied(': frozen'));
  expect(await refusalTo('exit 2')).toEqual([401, 'auth_bad_credentials', expect.any(String)]);
  expect(await refusalTo('exit 3')).toEqual([403, 'auth_insufficient_privilege', expect.any(String)]);
  expect(await refusalTo('exit 70')).toEqual([403, 'auth_hook_failed', 'the auth hook exited with 70']);
  expect(await refusalTo('kill -9 $$')).toEqual([403, 'auth_hook_failed', 'the auth hook was ended by SIGKILL']);
  expect(await refusalTo('head -c 5000000 /dev/zero | tr "\\0" x; exit 1')).toEqual(denied(`: ${'x'.repeat(200)}`));
  expect(await refusalTo('echo a trace >&2; exit 1')).toEqual(denied(''));
  expect(machine.audit().at(-1).hookReason).toBe('a trace');
  expect(await refusalTo(`echo '${TOKEN}' "\${q##*ada}"; exit 1`)).toEqual(
    denied(`: [secret] ","token":"[secret]","requestId":"${machine.asked().at(-1).requestId}","waited":false}`),
  );

  machine.change({}, { env: { secret: 'FOR_HOOK', pass: 'API_KEY' } });
  expect(await refusalTo('env > env; echo "$FOR_HOOK"; exit 1')).toEqual(denied(': [secret]'));
  expect(machine.readConfig('env')).toContain('FOR_HOOK=hook-password');
  expect(machine.readConfig('env')).not.toMatch(new RegExp(`canary|5ecret|${KEY}`));

  machine.change({}, { timeoutMs: 500 });
  const stubborn = 'trap "" TERM; sleep 600 & echo $! > pid; wait; exit 0';
  await expect
    .poll(async () => (await refusalTo(stubborn))[1] === 'auth_hook_timeout' && machine.readConfig('pid'))
    .toBeTruthy();
  expect(isAlive(Number(machine.readConfig('pid')))).toBe(false);
  machine.change({}, { args: ['no-such-hook'] });
  expect(await refusalTo('exit 0')).toEqual([403, 'auth_hook_unavailable', 'the auth hook cannot start']);
  expect(machine.has('ran')).toBe(false);

  // A broken hook does not lock the operator out.
  await operatorOf(machine).call('POST', '/api/jobs', { args: ['mark', 'own'], ...WAIT });
  expect(machine.has('own')).toBe(true);

  machine.change();
  for (const [header, limit] of [
    ['X-Auth-User', 256],
    ['X-Auth-Token', 8192],
  ]) {
    const send = (bytes) => machine.exec(['mark', 'ran'], { headers: { [header]: 'x'.repeat(bytes) } });
    expect((await send(limit + 1)).body).toMatchObject({ code: 'invalid_field', field: header });
    expect((await send(limit)).status).toBe(200);
  }
  const questions = machine.asked().length;
  expect((await machine.exec(['other'])).body.code).toBe('command_not_allowed');
  expect((await machine.request('/api/acl/check', { body: { args: ['mark', 'x'] } })).body.authHook).toBe(true);
  machine.change({ authHook: undefined });
  expect((await machine.exec(['mark', 'ran'], { headers: { 'X-Auth-User': 'x'.repeat(300) } })).status).toBe(200);
  expect(machine.asked()).toHaveLength(questions);
});

test('the rules and the key are judged again after the hook has answered, and a stop ends the hook', async () => {
  const machine = await new HookedMachine().start();
  const operator = operatorOf(machine);
  const key = await operator.createKey('bot');
  machine.answer(slowFor('mark'));
  const denied = machine.exec(['mark', 'denied']);
  const revoked = machine.exec(['mark', 'revoked'], { key }).catch(() => {});
  await expect.poll(() => machine.asked()).toHaveLength(2);
  machine.change({ exec: { allow: 'mark *', deny: 'mark denied' } });
  await operator.revokeKey('bot');
  machine.writeConfig('go', '');
  expect((await denied).body.code).toBe('command_denied');
  await revoked;
  await expect
    .poll(() =>
      machine
        .audit()
        .map(({ denialReason }) => denialReason)
        .sort(),
    )
    .toEqual(['command_denied', 'unauthorized']);

  machine.answer('echo $$ > pid; exec sleep 600');
  const cutOff = machine.exec(['mark', 'late']);
  await expect.poll(() => machine.readConfig('pid')).toBeTruthy();
  await machine.stop();
  expect((await cutOff).body.code).toBe('server_stopping');
  expect(isAlive(Number(machine.readConfig('pid')))).toBe(false);
});

test('a hook that a caller could replace does not start, and doctor says why', async () => {
  const machine = new HookedMachine();
  const open = join(machine.home, 'open');
  mkdirSync(open);
  for (const name of ['yes', 'sh']) writeFileSync(join(open, name), '#!/bin/sh\nexit 0\n', { mode: 0o755 });
  symlinkSync(join(open, 'yes'), machine.config('into'));
  symlinkSync('/bin/true', join(open, 'through'));
  writeFileSync(machine.config('script'), `#!${open}/sh\n`, { mode: 0o755 });
  await machine.start();
  const codeWith = async (settings, hook) => {
    machine.change(settings, hook);
    return (await machine.exec(['mark', 'ran'])).body.code;
  };

  const inArea = { files: { open: { path: open, write: true } } };
  for (const args of [
    [`${open}/yes`],
    ['sh', '~/open/yes'],
    ['true', `--require=${open}/new`],
    ['./into'],
    [`${open}/through`],
    ['./script'],
  ]) {
    expect(await codeWith(inArea, { args }), args.join(' ')).toBe('auth_hook_unavailable');
  }
  const inSandbox = { exec: { allow: ['mark *', { rule: 'true', sandbox: { write: open } }] } };
  for (const settings of [inSandbox, { workspaces: { open: { path: open } } }]) {
    expect(await codeWith(settings, { args: ['sh', '~/open/yes'] })).toBe('auth_hook_unavailable');
  }
  expect(machine.audit().at(-1).hookReason).toContain(`a caller could replace ${open}/yes`);
  const [doctor, check] = await Promise.all([machine.cli('doctor'), machine.cli('acl', 'check', '--', 'mark', 'x')]);
  expect(doctor.stdout).toContain(`a caller could replace ${open}/yes`);
  expect(check.stdout).toContain('The auth hook will also be asked');

  machine.answer('exit 1');
  expect(await codeWith(inArea, { env: { set: { PATH: `${open}:/usr/bin:/bin` } } })).toBe('auth_denied');
  expect(await codeWith({ files: { home: { path: '~', write: true } } }, {})).toBe('auth_denied');
  expect(machine.has('ran')).toBe(false);
});

test("the manual's change freeze and identity check work as it says", async () => {
  const page = readFileSync(join(ROOT, 'docs/auth-hook.md'), 'utf8');
  const blocks = (language) =>
    [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
  const [freeze, identity] = blocks('json').map((text) => JSON.parse(text));
  const machine = new HookedMachine({ tasks: { deploy: { args: ['mark', 'deployed'], apiTrigger: true } } });
  machine.writeConfig('freeze.sh', blocks('sh')[0]);
  machine.writeConfig('identity.mjs', blocks('js')[0]);
  machine.change(freeze);
  await machine.start();

  machine.writeConfig('FREEZE', 'until Monday\n');
  expect(page).toContain(`"error": "${(await machine.exec(['mark', 'x'])).body.error}"`);
  rmSync(machine.config('FREEZE'));
  expect((await machine.exec(['mark', 'x'])).status).toBe(200);

  machine.change({ authHook: { ...identity.authHook, timeoutMs: 30_000 } });
  const sha256 = createHash('sha256').update(TOKEN).digest('hex');
  machine.writeConfig('users.json', JSON.stringify([{ name: 'ada', sha256 }]));
  const replies = await Promise.all([
    machine.exec(['mark', 'x']),
    machine.exec(['mark', 'x'], AS_ADA),
    machine.request('/api/tasks/deploy/run', { body: {}, ...AS_ADA }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([401, 200, 403]);
  expect(replies[2].body.error).toContain('Only administrators start tasks');
});

test('a request that gets no turn is told to come again, and the hook is not asked about it', async () => {
  const machine = await new HookedMachine().start();
  machine.answer('exec sleep 600');
  const held = Array.from({ length: 16 }, () => machine.exec(['mark', 'held']).catch(() => {}));
  await expect.poll(() => machine.asked()).toHaveLength(16);
  machine.change({}, { timeoutMs: 1 });
  const { status, headers, body } = await machine.exec(['mark', 'late']);
  expect([status, body.code, headers.get('retry-after')]).toEqual([429, 'auth_hook_busy', '1']);
  expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', denialReason: 'auth_hook_busy' });
  expect(machine.askedAbout('late')).toEqual([]);
  await machine.stop();
  await Promise.all(held);
});

test('16 hooks run at once, one key takes its share of them, and the wait for a turn is bounded', async () => {
  const turns = new Turns((limit) => limit * 0.75);
  const take = (keyId, count, ms) => Array.from({ length: count }, () => turns.take(keyId, ms));
  const ofOne = await Promise.all(take('one', 13, 1));
  expect(ofOne.filter(Boolean)).toHaveLength(12);
  expect((await Promise.all(take('other', 5, 1))).filter(Boolean)).toHaveLength(4);

  const waiting = take('one', 257, 600_000);
  expect(await waiting.pop()).toBeUndefined();
  ofOne[0]();
  for (const turn of waiting) (await turn)();
});
