import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { readPublicUrl } from '../../../src/base/config/public-url.ts';
import { readServerOptions } from '../../../src/base/config/server-options.ts';
import { Service } from '../../../src/cli/service/service.ts';
import { renderService } from '../../../src/cli/service/service-file.ts';
import { Machine } from '../../support/machine.ts';
import { TlsMachine } from '../../support/tls.ts';

test('a prompt from before the first start has the pin that the server will have', async () => {
  const machine = new TlsMachine().setUp({}, 'AGENT_EXEC_TLS=true\nPORT=3333');
  const { url, pin } = (await machine.cli('share', '--json')).json;
  expect(url).toBe('https://127.0.0.1:3333');
  expect((await machine.start('--port', '0')).pin).toBe(pin);
});

test('a slip in the choice is an error, and never plain HTTP', () => {
  const machine = new Machine();
  const read = (dotEnv, flags, shell) =>
    readServerOptions(loadSettingsContext({ ...machine.setUp({}, dotEnv).env, ...shell }), flags);
  expect(() => read('AGENT_EXEC_TLS=yes')).toThrow('neither true nor false');
  expect(() => read('AGENT_EXEC_TLS_CERT=a')).toThrow('without AGENT_EXEC_TLS_KEY');
  const files = 'AGENT_EXEC_TLS_CERT=a\nAGENT_EXEC_TLS_KEY=/b';
  expect(read(files, { tls: true }).tls).toEqual({ certFile: machine.config('a'), keyFile: '/b' });
  expect(read(`${files}\nAGENT_EXEC_TLS=false`).tls).toBe(false);
  expect(['', files].map((dotEnv) => read(dotEnv, { tls: false }).keptTls)).toEqual([undefined, false]);
  expect(read('', {}, { AGENT_EXEC_TLS: 'true' })).toMatchObject({ tls: true, keptTls: true });
});

test('a public URL is plain, and its faults do not quote it', () => {
  const read = (text) => readPublicUrl({ AGENT_EXEC_PUBLIC_URL: text });
  expect([' HTTPS://Example.com:443/ax/ ', 'http://[::1]:8/', ''].map(read)).toEqual([
    'https://example.com/ax',
    'http://[::1]:8',
    undefined,
  ]);
  const tails = ['/a?secret', '/a#b', '/a b', '/../a', '//a', '/$(a)', '/%2e', ':0', ':99999', `/${'a'.repeat(200)}`];
  for (const text of [
    'example.com',
    'https://a:secret@example.com',
    ...tails.map((tail) => `https://example.com${tail}`),
  ]) {
    expect(() => read(text), text).toThrow(/^AGENT_EXEC_PUBLIC_URL (?!.*secret)/);
  }
});

test.for(['systemd', 'launchd'])('a %s service keeps the choice, whatever the files are called', (kind) => {
  const { env } = new Machine();
  const context = { ...loadSettingsContext(env), shell: env };
  const service = new Service(context, kind);
  mkdirSync(dirname(service.file), { recursive: true });
  for (const tls of [undefined, true, false, { certFile: '/a "b" $$c %%d \\e', keyFile: '/<f> &amp; --tls' }]) {
    writeFileSync(service.file, renderService(context, service, { port: 4000, tls }, '/'));
    expect(service.addressFlags()).toEqual({ port: '4000', tls });
  }
});

test('update checks the flags for its restart before it installs anything', async () => {
  const machine = new Machine().setUp();
  expect((await machine.cli('update', '--tls')).stderr).toContain('--tls is for the restart');
  expect((await machine.cli('update', '--restart', '--tls-cert', 'a')).stderr).toContain('Give both');
});
