// What the console's routes answer on a hub.

import type { HostRequest } from '../../features/fleet/approvals/host-approvals.ts';
import type { Tags } from '../../features/fleet/names.ts';
import type { RunRecord } from '../../features/fleet/runs/run.ts';
import type { RunView } from '../../features/fleet/runs/schemas.ts';

export interface HostRow {
  name: string;
  tags: Tags;
  queues: readonly string[];
  online: boolean;
  version: string | undefined;
  expiresAt: string;
  /** Whether its certificate should have been renewed by now. */
  isOverdue: boolean;
  /** These two are set only while it is offline. */
  lastSeen?: string | undefined;
  fault?: string | undefined;
}

export interface HostList {
  hosts: HostRow[];
  /** Of the hosts that the filter matches, on all pages. */
  count: number;
  next: string | null;
}

export interface HostRequests {
  requests: HostRequest[];
  /** How many others wait. */
  more: number;
}

export interface FleetRunDetail
  extends RunView,
    Pick<RunRecord, 'selector' | 'work' | 'batch' | 'maxFailures' | 'memo'> {
  sender: string;
  createdAt: string;
  canBeKilled: boolean;
}
