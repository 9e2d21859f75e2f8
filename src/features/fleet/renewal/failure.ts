/** A certificate could not be renewed. It is raised once for each certificate, and the renewal is tried again. */
export interface RenewalFailure {
  /** The host whose certificate it is. Absent for the hub's own. */
  host?: string;
  expiresAt: number;
  /** The cause and the next step. */
  message: string;
}

export interface RenewalEvents {
  failed: [failure: RenewalFailure];
}

/** How often certificates of this lifetime are looked at, and a failure is retried. */
export function roundMsFor(lifeMs: number): number {
  return Math.max(100, Math.min(lifeMs / 20, 60_000));
}

/** With a quarter of its life left, a certificate has missed its renewal for long enough to tell someone. */
export function isOverdue(expiresAt: number, lifeMs: number): boolean {
  return expiresAt - Date.now() < lifeMs / 4;
}

export function howToJoinAgain(name: string): string {
  return `To join again, run on the hub: aexec fleet revoke ${name} && aexec fleet invite. Then run on ${name}: aexec fleet join <token> --name ${name}`;
}
