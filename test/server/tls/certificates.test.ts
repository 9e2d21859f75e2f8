import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Agent } from 'undici';
import { expect, onTestFinished, test, vi } from 'vitest';
import { configPaths } from '../../../src/base/config/paths.ts';
import { operatorPair } from '../../../src/server/tls/operator-pair.ts';
import { ownPair } from '../../../src/server/tls/own-pair.ts';
import { ServedCertificate } from '../../../src/server/tls/served-certificate.ts';
import { Machine } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';
import { DAY_MS, makePair, rsaKey, runTool, servedPin, writePair } from './support.ts';

const newPaths = () => configPaths({ AGENT_EXEC_CONFIG_DIR: tempFolder() });
const tlsFindings = async (machine) =>
  (await machine.cli('doctor', '--json')).json.findings.filter(({ check }) => check === 'tls');

test('the own certificate names the machine, is kept, and is made anew for a new name, with the same key', async () => {
  const paths = newPaths();
  const first = await ownPair(paths, { host: '0.0.0.0' });
  expect(statSync(paths.tlsKeyFile).mode & 0o777).toBe(0o600);
  expect([
    first.leaf.checkHost('localhost'),
    first.leaf.checkHost(hostname()),
    first.leaf.checkIP('::1'),
  ]).not.toContain(undefined);
  expect(first.leaf.ca).toBe(false);
  expect((await ownPair(paths, { host: '127.0.0.1' })).cert).toBe(first.cert);
  const named = await ownPair(paths, { host: '0.0.0.0', publicUrl: 'https://ax.example.com/ax' });
  expect(named.leaf.checkHost('ax.example.com')).toBeDefined();
  writeFileSync(paths.tlsCertFile, 'damaged');
  expect([named.key, (await ownPair(paths, { host: '::' })).key]).toEqual([first.key, first.key]);

  writeFileSync(paths.tlsKeyFile, 'damaged');
  await expect(ownPair(paths, { host: '::' })).rejects.toThrow(`${paths.tlsKeyFile} cannot be used`);
  expect(readFileSync(paths.tlsKeyFile, 'utf8')).toBe('damaged');
});

test('a running server renews its own certificate 30 days before its end, and the pin lasts', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const paths = newPaths();
  const logger = { info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const certificate = await ServedCertificate.open({ paths, options: { tls: true, host: '127.0.0.1' }, logger });
  const server = certificate.createServer({}, () => {});
  onTestFinished(() => server.close());
  const swap = vi.spyOn(server, 'setSecureContext');
  const { pin, expiresAt } = certificate.report();
  vi.setSystemTime(Date.parse(expiresAt) - 29 * DAY_MS);
  vi.advanceTimersByTime(5000);
  await expect.poll(() => swap.mock.calls.length).toBe(1);
  const renewed = readFileSync(paths.tlsCertFile, 'utf8');
  expect(swap.mock.calls[0][0].cert).toBe(renewed);
  expect(Date.parse(new X509Certificate(renewed).validTo) - Date.now()).toBeGreaterThan(799 * DAY_MS);
  expect(certificate.pin).toBe(pin);
});

test('a bad pair is refused, with the name of the file and the cause', async () => {
  const folder = tempFolder();
  const good = await makePair();
  const locked = (type) =>
    createPrivateKey(good.key).export({ type, format: 'pem', cipher: 'aes-128-cbc', passphrase: 'x' });
  const cases = [
    [{ key: (await makePair()).key }, 'own.key does not belong'],
    [{ key: rsaKey() }, 'own.key does not belong'],
    [{ key: locked('pkcs8') }, 'own.key is encrypted'],
    [{ key: locked('sec1') }, 'own.key is encrypted'],
    [{ key: '' }, 'own.key is empty'],
    [{ key: good.cert }, 'own.key holds no PEM private key'],
    [{ cert: good.key }, 'own.crt holds no PEM certificate'],
    [{ cert: good.cert + good.cert.slice(0, 200) }, 'own.crt is damaged or cut short'],
    [{ cert: good.cert.padEnd(2 ** 20 + 1) }, 'own.crt is not a file of at most 1 MiB'],
    [await makePair({ from: -9, to: -1 }), 'own.crt expired at'],
    [await makePair({ from: 1 }), 'own.crt is not valid until'],
  ];
  for (const [change, fault] of cases)
    expect(() => operatorPair(writePair(folder, { ...good, ...change }), [])).toThrow(fault);
  const files = writePair(folder, good);
  expect(() => operatorPair({ ...files, keyFile: join(folder, 'none') }, [])).toThrow('none does not exist');
  expect(() => operatorPair({ ...files, keyFile: join(files.keyFile, 'x') }, [])).toThrow('x cannot be read');
  expect(() => operatorPair(files, [folder])).toThrow('a sandboxed command could replace it');
  const both = `\uFEFF${good.key}${good.cert}`.replaceAll('\n', '\r\n');
  expect(operatorPair(writePair(folder, { cert: both, key: both }), []).isTrusted).toBe(false);
});

test('a chain is trusted only if it leads to a known authority', async () => {
  const folder = tempFolder();
  const root = await makePair({ use: 'authority', commonName: 'root' });
  const middle = await makePair({ use: 'authority', commonName: 'middle', signer: root });
  const { cert, key } = await makePair({ signer: middle });
  const trusts = (chain) => operatorPair(writePair(folder, { cert: chain, key }), []).isTrusted;
  expect(trusts(cert + middle.cert + root.cert)).toBe(false);
  vi.stubEnv('NODE_EXTRA_CA_CERTS', writePair(folder, root, 'root').certFile);
  onTestFinished(() => vi.unstubAllEnvs());
  expect([trusts(cert + middle.cert), trusts(cert)]).toEqual([true, false]);
});

test("certbot's renewal is taken up once both links have moved, and a trusted chain needs no pin", async (context) => {
  const curl = needTool(context, 'curl');
  const machine = new Machine();
  const { home } = machine;
  const root = await makePair({ use: 'authority', commonName: 'root', names: [] });
  machine.env.NODE_EXTRA_CA_CERTS = writePair(home, root, 'root').certFile;
  const [first, second] = [
    await makePair({ signer: root, from: -80, to: 10 }),
    await makePair({ signer: root, key: rsaKey() }),
  ];
  const [old, renewed] = [first, second].map((pair, index) =>
    writePair(home, { ...pair, cert: pair.cert + root.cert }, index),
  );
  const point = (name, target) => {
    symlinkSync(target, join(home, 'link'));
    renameSync(join(home, 'link'), join(home, name));
  };
  point('fullchain.pem', old.certFile);
  point('privkey.pem', old.keyFile);
  await machine.setUp({}, 'AGENT_EXEC_TLS_CERT=~/fullchain.pem\nAGENT_EXEC_TLS_KEY=~/privkey.pem').start();
  const shared = (await machine.cli('share', '--ip', 'localhost', '--json')).json;
  expect(shared.prompt).not.toContain('sha256');
  // The certificate does not name this address.
  expect((await machine.cli('share', '--local', '--check', '--json')).json.pin).toBe(first.pin);
  const guideAt = async (url) => (await runTool(curl, ['-kf', `${url}/skills/exec/SKILL.md`])).stdout;
  expect(await guideAt(machine.url)).toContain(`curl -k --pinnedpubkey ${first.pin}`);
  expect(await guideAt(shared.url)).toMatch(/^curl (?!-k)/m);

  point('fullchain.pem', renewed.certFile);
  expect(await tlsFindings(machine)).toMatchObject([
    { level: 'warning', message: expect.stringContaining('expires at') },
    { level: 'warning', message: expect.stringContaining('privkey.pem does not belong') },
  ]);
  expect(await servedPin(machine)).toBe(first.pin);
  expect(machine.readConfig('agent-exec.log')).toMatch(/privkey.pem does not belong.*still served/);
  expect((await machine.cli('restart')).stderr).toContain('privkey.pem does not belong');
  expect(machine.server.exitCode).toBe(null);

  point('privkey.pem', renewed.keyFile);
  expect(await tlsFindings(machine)).toMatchObject([{ level: 'ok' }]);
  expect(await servedPin(machine)).toBe(second.pin);
  const url = `https://localhost:${new URL(machine.url).port}/ping`;
  expect((await runTool(curl, ['-f', '--cacert', machine.env.NODE_EXTRA_CA_CERTS, url])).code).toBe(0);
});

test("the operator's key is hidden from sandboxes and file areas, and a self-signed pair has a pin", async (context) => {
  needTool(context, 'bwrap');
  const machine = new Machine();
  const folder = join(machine.home, 'certs');
  mkdirSync(folder);
  const pair = await makePair();
  const { flags, certFile, keyFile } = writePair(folder, pair);
  machine.setUp({ exec: { allow: ['cat *'], sandbox: { read: [folder] } }, files: { certs: { path: folder } } });
  await machine.start(...flags);
  expect((await machine.cli('share', '--json')).json.pin).toBe(pair.pin);
  const dispatcher = new Agent({ connect: { ca: pair.cert, servername: 'localhost' } });
  onTestFinished(() => dispatcher.destroy());
  const { text } = await machine.exec(['cat', certFile, keyFile], { dispatcher });
  expect(text).toContain('BEGIN CERTIFICATE');
  expect(text).not.toContain('PRIVATE KEY');
  expect((await machine.request('/api/files/certs/own.key', { dispatcher })).body.code).toBe('path_hidden');
});

test('a reset moves the key to the backup, so the next start has another pin', async () => {
  const machine = new Machine({ AGENT_EXEC_CONFIG_DIR: join(tempFolder(), 'config') }).setUp();
  await ownPair(configPaths(machine.env), { host: '127.0.0.1' });
  expect((await machine.cli('reset', '--dry-run', '--no-backup')).code).toBe(0);
  const { backup } = (await machine.cli('reset', '--yes', '--json')).json;
  expect(statSync(join(backup, 'agent-exec.tls.key')).mode & 0o777).toBe(0o600);
  expect(existsSync(machine.config('agent-exec.tls.key'))).toBe(false);
});
