import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import * as z from 'zod';
import { issueCertificate } from '../../src/base/certificates/issue.ts';
import { newPrivateKey, publicKeyOf } from '../../src/base/certificates/keys.ts';
import { loadSettingsContext } from '../../src/base/config/context.ts';
import { Database } from '../../src/base/store/database.ts';
import { brokerFiles } from '../../src/features/fleet/broker/files.ts';
import { hubFiles } from '../../src/features/fleet/folders.ts';
import { Roster } from '../../src/features/fleet/hub/roster.ts';
import { dial } from '../../src/features/fleet/link/dial.ts';
import { decodeFrame, encodeFrame, PROTOCOL } from '../../src/features/fleet/link/frames.ts';
import { NatsHostLink } from '../../src/features/fleet/link/host-link.ts';
import { NatsHubLink } from '../../src/features/fleet/link/hub-link.ts';
import { BROKER_IDENTITY, HUB_IDENTITY, identityOf } from '../../src/features/fleet/names.ts';
import { MIGRATIONS } from '../../src/server/migrations.ts';
import { freePorts } from './fleet.ts';
import { tempFolder } from './temp.ts';
import { needTool } from './tools.ts';

const HOUR_MS = 3_600_000;
const NO_SANDBOXES = { settings: { workspaces: {}, exec: {} }, policy: { allow: [], ask: [] }, tasks: new Map() };

export const topic = (name, request = z.any(), reply = z.any()) => ({ name, request, reply });
export const ECHO = topic('echo');
export const until = (read, timeout = 20_000) => expect.poll(read, { timeout, interval: 10 });

export async function newAuthority() {
  const privateKey = newPrivateKey();
  const life = { notBefore: new Date(Date.now() - HOUR_MS), notAfter: new Date(Date.now() + HOUR_MS) };
  const own = { commonName: `authority ${Math.random()}`, use: 'authority', publicKey: publicKeyOf(privateKey) };
  const certificate = await issueCertificate({ ...own, ...life, signer: { privateKey } });
  const credential = async (name, use, changes = {}) => {
    const key = newPrivateKey();
    const terms = { commonName: 'member', names: [name], use, publicKey: publicKeyOf(key), ...life, ...changes };
    return key + (await issueCertificate({ ...terms, signer: { privateKey, certificate } }));
  };
  return { certificate, credential };
}

/** Both ends of the link in the test's own process, with a real broker between them, and no server around them. */
export class Links {
  home = tempFolder();
  context = loadSettingsContext({ HOME: this.home, PATH: `${join(this.home, 'bin')}:${process.env.PATH}` });
  files = hubFiles(this.context.paths);
  settings = { current: NO_SANDBOXES };
  log = [];
  logger = Object.fromEntries(
    ['debug', 'info', 'warn', 'error'].map((level) => [level, (line) => this.log.push(line)]),
  );
  #joins = 0;

  static async prepare(context, setup = {}) {
    needTool(context, 'nats-server');
    const links = new Links();
    const { files } = links;
    mkdirSync(files.folder, { recursive: true });
    links.authority = await newAuthority();
    writeFileSync(files.trusted, links.authority.certificate);
    writeFileSync(files.hubCredential, await links.authority.credential(HUB_IDENTITY, ['client']));
    writeFileSync(files.brokerCredential, await links.authority.credential(BROKER_IDENTITY, ['server']));
    links.setup = { address: '127.0.0.1', port: (await freePorts(1))[0], ...setup };
    links.servers = setup.cluster?.urls ?? [`127.0.0.1:${links.setup.port}`];
    links.database = Database.open(join(links.home, 'state.db'), MIGRATIONS);
    links.roster = new Roster(links.database);
    return links;
  }

  static async start(context, setup) {
    const links = await Links.prepare(context, setup);
    await links.openHub().reload();
    return links;
  }

  get brokerPid() {
    return JSON.parse(readFileSync(brokerFiles(this.files).identity, 'utf8')).pid;
  }

  openHub() {
    const hub = new NatsHubLink(this);
    this.hub = hub;
    hub.answer(ECHO, (host, request) => ({ host, request }));
    onTestFinished(() => hub.close());
    void hub.open();
    return hub;
  }

  /** Puts a host on the roster, and returns its record and its files. */
  async enrol(name, { authority = this.authority, queues, ...changes } = {}) {
    const record = { name, joinId: `j${++this.#joins}`, tags: {}, queues, joinedAt: 0, expiresAt: 0 };
    const files = { credential: join(this.home, `${record.joinId}.pem`), trusted: this.files.trusted };
    writeFileSync(files.credential, await authority.credential(identityOf(record), ['client'], changes));
    this.roster.add(record);
    return { record, files, address: `${name}.${record.joinId}` };
  }

  openHost({ record, files }, servers = this.servers) {
    const link = new NatsHostLink({ files, membership: { servers }, context: this.context, logger: this.logger });
    link.answer(ECHO, (request) => ({ host: record.name, request }));
    onTestFinished(() => link.close());
    void link.open();
    return link;
  }

  /** A host that is online. */
  async join(name, servers) {
    const host = await this.enrol(name);
    await this.hub.reload();
    const link = this.openHost(host, servers);
    await until(() => link.fault).toBeUndefined();
    return { ...host, link };
  }

  /** A host that is online, and knows its queues. */
  async joinQueues(name, queues, servers) {
    const host = await this.join(name, servers);
    this.roster.amend(name, { queues });
    await until(() => host.link.work.queues).toEqual(queues);
    return host;
  }

  /** A bare connection with a host's credentials. */
  async connectAs({ files }) {
    const { connection } = await dial(this.servers[0], files);
    onTestFinished(() => connection.close());
    return connection;
  }

  /** A host that says hello, and then sends only what the test tells it to. */
  async scriptedHost(host, hello = {}) {
    const connection = await this.connectAs(host);
    const id = randomBytes(12).toString('hex');
    const up = `ae.up.${host.address}.${id}`;
    const frames = [];
    const callback = (_, { data }) => {
      const { frame, number } = decodeFrame(data);
      frames.push({ ...frame, number });
    };
    connection.subscribe(`ae.down.${host.address}.${id}`, { callback });
    connection.publish(up, encodeFrame({ type: 'hello', version: '9.9.9', protocol: PROTOCOL, ...hello }));
    await until(() => frames.length).toBeGreaterThan(0);
    let sent = 0;
    return {
      connection,
      up,
      frames,
      send: (frame, bytes, options) => connection.publish(up, encodeFrame(frame, ++sent, bytes), options),
      /** Takes the next frame of a type. */
      async next(type) {
        await until(() => frames.map((frame) => frame.type)).toContain(type);
        return frames.splice(
          frames.findIndex((frame) => frame.type === type),
          1,
        )[0];
      },
    };
  }
}

/** A way to the broker that can hold back every byte, as a cut cable does, and deliver them later. */
export async function cable(server) {
  const sockets = new Set();
  let isCut = false;
  const relay = createServer((near) => {
    const far = connect(Number(server.split(':')[1]), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => to.write(bytes)).on('error', () => {});
      from.on('close', () => isCut || to.end());
      if (isCut) from.pause();
    }
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    relay.close();
  });
  const set = (state) => {
    isCut = state;
    for (const socket of sockets) socket[isCut ? 'pause' : 'resume']();
  };
  return { server: `127.0.0.1:${relay.address().port}`, cut: () => set(true), mend: () => set(false) };
}

/** What a promise is rejected with. */
export const failureOf = (promise) =>
  promise.then(
    (value) => expect.fail(`It gave ${JSON.stringify(value)}`),
    (error) => error,
  );
