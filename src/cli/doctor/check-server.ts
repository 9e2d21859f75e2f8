import type { Address } from '../../base/config/server-options.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { httpUrl, isLoopback } from '../../doors/control/status.ts';
import { nextAddress } from '../lifecycle/next-address.ts';
import { findListeners } from '../lifecycle/port-owner.ts';
import { probePort } from '../service/probe-port.ts';
import { error, type Facts, type Finding, ok, orElse, warning } from './finding.ts';

export async function checkPort(facts: Facts): Promise<Finding[]> {
  const { server, paths, cli } = facts;
  if (server) {
    const { needsRestart, url, pid, settingsFault } = server;
    return orElse(`The server answers at ${url} (pid ${pid}).`, [
      needsRestart.length > 0 && warning(`Changes wait for a restart: ${needsRestart.join(', ')}.`, `${cli} restart`),
      // The files may be valid for a new server and not for this one, as when one of them has vanished.
      facts.snapshot && settingsFault && error(`The server runs nothing: ${settingsFault.message}`, `${cli} restart`),
    ]);
  }
  const address = addressOf(facts);
  if (!address) return [];
  try {
    await probePort(address.host, address.port, cli);
    return [ok(`The server is not running, and ${httpUrl(address.host, address.port, address.tls)} is free for it.`)];
  } catch (cause) {
    const [holder] = findListeners(address.port);
    const next = `${holder ? `Stop ${holder.name} (pid ${holder.pid}), or change` : 'Change'} HOST or PORT in ${paths.envFile}`;
    return [error(messageOf(cause), next)];
  }
}

export function checkReach(facts: Facts): Finding[] {
  const { snapshot, paths } = facts;
  const { host, tls } = addressOf(facts) ?? {};
  if (!host) return [];
  if (isLoopback(host)) return [ok('Only this machine can connect.')];
  if (tls) return [ok(`Other machines can connect to ${host}, over HTTPS only.`)];
  const isOpen = snapshot?.settings.ip.allow.some((rule) => /^\*$|\/0$/.test(rule.trim())) ?? true;
  const next = '--tls, a trusted network or a TLS proxy, or listen on 127.0.0.1';
  return [
    warning(
      `${isOpen ? 'Any machine' : 'The machines in ip.allow'} can connect to ${host}, and the key travels as plain HTTP.`,
      isOpen ? `Set ip.allow in ${paths.settingsFile}, and use ${next}` : `Use ${next}`,
    ),
  ];
}

export function checkUser(): Finding[] {
  return orElse('Commands run without root rights.', [
    process.getuid?.() === 0 &&
      warning(
        'You are root, so every allowed command runs as root.',
        'Set agent-exec up under a user with fewer rights',
      ),
  ]);
}

/** Where the server listens, or would if it were started. */
export function addressOf(facts: Facts): Address | undefined {
  return facts.server ?? (facts.options && nextAddress(facts));
}
