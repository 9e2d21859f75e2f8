/** A host of this hub. `cause` may quote the host. */
export interface AbsentHost {
  name: string;
  cause?: string | undefined;
}

export interface CertificateFailure {
  /** `hosts` at their hub, `host` on a host itself, `hub` for the hub's own, and `server` for the one of HTTPS. */
  holder: 'hosts' | 'host' | 'hub' | 'server';
  hosts?: readonly string[];
  /** The earliest, if there are several. */
  expiresAt: number;
  /** The cause and the next step. */
  message: string;
}

/** What the fleet and the listener can tell the operator. Each call is one message, so the caller gathers. */
export interface Alerts {
  /** These two throw if the message cannot be stored. */
  hostsAway(hosts: readonly AbsentHost[]): void;
  hostsReturned(names: readonly string[]): void;
  certificateFailed(failure: CertificateFailure): void;
}
