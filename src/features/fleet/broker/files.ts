import { join } from 'node:path';
import type { HubFiles } from '../folders.ts';

export interface BrokerFiles {
  /** The accounts and the TLS block. An operator's own servers include it too. */
  accounts: string;
  config: string;
  /** The process that the hub last started. */
  identity: string;
  log: string;
  /** JetStream needs a folder, though the work queue is in memory. */
  store: string;
}

export function brokerFiles({ folder }: Pick<HubFiles, 'folder'>): BrokerFiles {
  return {
    accounts: join(folder, 'nats-accounts.conf'),
    config: join(folder, 'nats.conf'),
    identity: join(folder, 'nats.identity'),
    log: join(folder, 'nats.log'),
    store: join(folder, 'jetstream'),
  };
}
