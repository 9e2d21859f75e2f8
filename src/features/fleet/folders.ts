import { join } from 'node:path';
import type { ConfigPaths } from '../../base/config/paths.ts';

/** A credential is one PEM file with a private key and its certificate, so that both change in one rename. */
export interface HubFiles {
  folder: string;
  /** Written last by `fleet init`: with it, this machine is a hub. */
  setup: string;
  /** The authority's private key and certificate. The three files below are made from it. */
  authority: string;
  /** The certificates of every authority that is trusted now. */
  trusted: string;
  hubCredential: string;
  brokerCredential: string;
  /** A secret that is mixed into the id which hosts get for `API_KEY`. */
  salt: string;
}

export interface HostFiles {
  folder: string;
  /** Written last by `fleet join`: with it, this machine is a host. */
  membership: string;
  trusted: string;
  credential: string;
  /** The private key of a join that has not ended, so that the same join can be sent again. */
  attempt: string;
}

export function fleetFolder(paths: ConfigPaths): string {
  return join(paths.folder, 'fleet');
}

export function hubFiles(paths: ConfigPaths): HubFiles {
  const folder = join(fleetFolder(paths), 'hub');
  return {
    folder,
    setup: join(folder, 'hub.json'),
    authority: join(folder, 'authority.json'),
    trusted: join(folder, 'trusted.pem'),
    hubCredential: join(folder, 'hub.pem'),
    brokerCredential: join(folder, 'broker.pem'),
    salt: join(folder, 'salt'),
  };
}

export function hostFiles(paths: ConfigPaths): HostFiles {
  const folder = join(fleetFolder(paths), 'host');
  return {
    folder,
    membership: join(folder, 'host.json'),
    trusted: join(folder, 'trusted.pem'),
    credential: join(folder, 'host.pem'),
    attempt: join(folder, 'attempt.json'),
  };
}
