import type { CertificateReport } from '../../base/certificates/report.ts';
import type { SettingsFault } from '../../base/config/settings-error.ts';
import type { Tls } from '../../base/config/tls-options.ts';
import type { FleetBrief } from '../../features/fleet/brief.ts';

/** What a running server says of itself on the control socket. */
export interface ServerStatus {
  version: string;
  pid: number;
  host: string;
  port: number;
  /** Where it listens, with its scheme. */
  url: string;
  /** A server of 0.3.0 does not tell. */
  tls?: Tls;
  /** The choice of TLS that `.env` does not hold. */
  keptTls?: Tls;
  publicUrl?: string | undefined;
  /** The pin of the server's own certificate, if callers need one. A proxy in front has another. */
  pin?: string | undefined;
  certificate?: CertificateReport | undefined;
  startFolder: string;
  /** Its PATH. A server of 0.3.0 does not tell. */
  searchPath?: string | undefined;
  uptimeMs: number;
  launcher: string;
  enabled: boolean;
  apiKeyId: string;
  runningCommands: number;
  jobs: Record<'running' | 'queued' | 'pending', number>;
  /** Only on a hub or a host. */
  fleet?: FleetBrief | undefined;
  auditFault: string | null;
  keysFault: string | null;
  settingsFault: (SettingsFault & { message: string }) | null;
  /** Changes on disk that the server has not taken up. */
  needsRestart: string[];
  /** The lines of `.env` that were ignored at the start. A server of 0.3.0 does not tell. */
  envWarnings?: string[];
}

export function httpUrl(host: string, port: number, tls?: Tls): string {
  return `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^127(\.\d+){3}$/.test(host);
}
