import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { issueCertificate } from '../../../src/base/certificates/issue.ts';
import { newPrivateKey, publicKeyOf } from '../../../src/base/certificates/keys.ts';
import { Machine } from '../../support/machine.ts';
import { HandClient, oauthKey } from './support.ts';

/** Only ever written down: each connection is led to loopback. */
export const PUBLIC_ADDRESS = '93.184.216.34';

/** The answer to a name's first lookup, and to the later ones. */
const NAMES = {
  'app.test': [[PUBLIC_ADDRESS]],
  'misnamed.test': [[PUBLIC_ADDRESS]],
  'rebinding.test': [[PUBLIC_ADDRESS], ['127.0.0.1']],
  'loopback.test': [['127.0.0.1']],
  'lan.test': [['10.0.0.7']],
  'lan6.test': [['fd00::7']],
  'mapped.test': [['::ffff:127.0.0.1']],
  'mixed.test': [[PUBLIC_ADDRESS, '192.168.0.7']],
};

/** Replaces the server's resolver, and notes where each connection was meant to go before it goes to loopback. */
const preload = (record) => `
const dns = require('node:dns');
const net = require('node:net');
const names = ${JSON.stringify(NAMES)};
const resolve = async (name) => {
  if (name === 'silent.test') await new Promise(() => {});
  if (!names[name]) throw Object.assign(new Error(name), { code: 'ENOTFOUND' });
  const addresses = names[name].length > 1 ? names[name].shift() : names[name][0];
  return addresses.map((address) => ({ address, family: net.isIP(address) }));
};
dns.promises.lookup = resolve;
const note = (address) => require('node:fs').appendFileSync(${JSON.stringify(record)}, address + '\\n');
const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (...args) {
  const [options] = args.flat();
  if (!options.port) return connect.apply(this, args);
  if (net.isIP(options.host)) note(options.host);
  const { host, lookup = (name, _, done) => resolve(name).then((all) => done(null, all)) } = options;
  const toLoopback = (_name, _options, done) =>
    lookup(host, { all: true }, (_error, all) => {
      for (const { address } of all) note(address);
      done(null, '127.0.0.1', 4);
    });
  const led = { ...options, host: net.isIP(host) ? '127.0.0.1' : host, lookup: toLoopback, autoSelectFamily: false };
  return connect.call(this, led, args.flat()[1] ?? (() => {}));
};`;

/** A machine with the OAuth key "web", whose whole internet is one HTTPS site on loopback. */
export async function withStandInInternet() {
  const privateKey = newPrivateKey();
  const cert = await issueCertificate({
    commonName: 'app.test',
    names: [...Object.keys(NAMES).filter((name) => name !== 'misnamed.test'), '127.0.0.1'],
    use: ['server'],
    publicKey: publicKeyOf(privateKey),
    notBefore: new Date(Date.now() - 864e5),
    notAfter: new Date(Date.now() + 864e5),
    signer: { privateKey },
  });
  const site = { requests: 0, answer: undefined };
  const server = createServer({ cert, key: privateKey }, ({ headers, url }, response) => {
    site.requests++;
    site.answer(response, `https://${headers.host}${url}`);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');

  const machine = new Machine().setUp();
  const [script, record, certFile] = ['internet.cjs', 'connections', 'site.crt'].map((name) =>
    join(machine.home, name),
  );
  writeFileSync(script, preload(record));
  writeFileSync(record, '');
  writeFileSync(certFile, cert);
  Object.assign(machine.env, { NODE_OPTIONS: `--require ${script}`, NODE_EXTRA_CA_CERTS: certFile });
  await machine.start();
  await oauthKey(machine, 'web');
  const { port } = server.address();
  return {
    machine,
    site,
    clientAt: (host) => Object.assign(new HandClient(machine), { id: `https://${host}:${port}/client.json` }),
    connections: () => readFileSync(record, 'utf8').split('\n').filter(Boolean),
  };
}
