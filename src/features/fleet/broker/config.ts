// Permissions within one account do not cover reply subjects, so each host has an account of its own. One stream of
// messages goes from it to the hub's account, and one comes back. They are not services: nats-server 2.9 takes those
// down for a moment at each reload, and starts a new account's only at the second.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { compileAddressRules, plainAddress } from '../../../base/system/addresses.ts';
import { withoutBrackets } from '../../../base/system/brackets.ts';
import type { HubFiles } from '../folders.ts';
import type { HostRecord } from '../hub/roster.ts';
import type { HubSetup } from '../hub/setup.ts';
import { MAX_MESSAGE_BYTES } from '../link/frames.ts';
import { addressOf, CONFIG_SUBJECT, subjectOf } from '../link/subjects.ts';
import { HUB_IDENTITY, identityOf } from '../names.ts';
import { brokerFiles } from './files.ts';

type Hosts = readonly HostRecord[];

export interface Accounts {
  hosts: Hosts;
  /** The hub hears only these. */
  heard: Hosts;
  /** The operator's servers have a `jetstream` block of their own, so there only the hub's account is given it. */
  jetStream: 'off' | 'account' | 'server';
}

const HUB_ACCOUNT = 'AEXEC_HUB';
/** A host uses one connection. The rest are for those that a cut link leaves behind until the broker notices. */
const HOST_LIMITS = `{ max_connections: 4, max_subscriptions: 16, max_payload: ${MAX_MESSAGE_BYTES} }`;
const STORE_LIMITS = 'max_memory_store: 64MB, max_file_store: 1MB';
const isLoopback = compileAddressRules(['127.0.0.0/8', '::1']);
const quoted = (text: string): string => JSON.stringify(text);

/** The address to listen on, if the hub's own is one that only this machine reaches. */
export function loopbackOf({ address }: HubSetup): string | undefined {
  if (/^(.*\.)?localhost\.?$/i.test(address)) return '127.0.0.1';
  const plain = plainAddress(withoutBrackets(address));
  return plain && isLoopback(plain) ? plain : undefined;
}

export function serverConfig(setup: HubSetup, files: HubFiles): string {
  return `# agent-exec writes this file anew at each start.
host: ${quoted(loopbackOf(setup) ?? '0.0.0.0')}
port: ${setup.port}
ping_interval: "10s"
ping_max: 2
# Room for the answers of every host at once, on their way to the hub.
max_pending: 256MB
no_system_account: true
include ${quoted(basename(brokerFiles(files).accounts))}
`;
}

/**
 * The digest covers the certificate files too, and a server that has loaded the text tells it on `CONFIG_SUBJECT`.
 */
export function accountsConfig(accounts: Accounts, files: HubFiles): { text: string; digest: string } {
  const hash = createHash('sha256').update(readFileSync(files.brokerCredential)).update(readFileSync(files.trusted));
  const digest = hash.update(accountsText(accounts, files, '')).digest('hex');
  return { text: accountsText(accounts, files, digest), digest };
}

/** Those of `hosts` that the hub hears by the file as it is now. */
export function heardAlready(hosts: Hosts, files: HubFiles): Hosts {
  const { accounts } = brokerFiles(files);
  const lines = new Set(existsSync(accounts) ? readFileSync(accounts, 'utf8').split(/(?<=\n)/) : []);
  return hosts.filter((host) => lines.has(importLine(host)));
}

function accountsText({ hosts, heard, jetStream }: Accounts, files: HubFiles, digest: string): string {
  const store = `store_dir: ${quoted(brokerFiles(files).store)}, ${STORE_LIMITS}`;
  return `# agent-exec writes this file anew whenever a host joins or goes.
max_payload: ${MAX_MESSAGE_BYTES}
tls {
  cert_file: ${quoted(files.brokerCredential)}
  key_file: ${quoted(files.brokerCredential)}
  ca_file: ${quoted(files.trusted)}
  verify_and_map: true
  timeout: 10
}
${jetStream === 'server' ? `jetstream { ${store} }\n` : ''}accounts {
  ${HUB_ACCOUNT} {
${jetStream === 'off' ? '' : '    jetstream: enabled\n'}    users: [{ user: ${quoted(HUB_IDENTITY)} }]
    mappings: { ${quoted(CONFIG_SUBJECT)}: ${quoted(`${CONFIG_SUBJECT}.${digest}`)} }
    exports: [
${hosts.map(exportLine).join('')}    ]
    imports: [
${heard.map(importLine).join('')}    ]
  }
${hosts.map(hostAccount).join('')}}
`;
}

function termsOf(host: HostRecord): { account: string; up: string; down: string } {
  return {
    account: quoted(`AEXEC_${host.name}_${host.joinId}`),
    up: quoted(subjectOf('up', addressOf(host), '*')),
    down: quoted(subjectOf('down', addressOf(host), '*')),
  };
}

function exportLine(host: HostRecord): string {
  const { account, down } = termsOf(host);
  return `      { stream: ${down}, accounts: [${account}] }\n`;
}

function importLine(host: HostRecord): string {
  const { account, up } = termsOf(host);
  return `      { stream: { account: ${account}, subject: ${up} } }\n`;
}

function hostAccount(host: HostRecord): string {
  const { account, up, down } = termsOf(host);
  return `  ${account} {
    users: [{ user: ${quoted(identityOf(host))}, permissions: { publish: [${up}], subscribe: [${down}] } }]
    limits: ${HOST_LIMITS}
    exports: [{ stream: ${up}, accounts: [${HUB_ACCOUNT}] }]
    imports: [{ stream: { account: ${HUB_ACCOUNT}, subject: ${down} } }]
  }
`;
}
