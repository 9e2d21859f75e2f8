import { join } from 'node:path';
import { ScratchMachine } from './scratch-machine.js';
import { signIn } from './sign-in.js';

const SETTINGS = `{
  "exec": { "allow": ["echo *", "uname *"] },
  "jobs": { "keepFor": "36500d" }
}
`;

/** Writes `hub` and `host` in the target, and returns the secrets that open them. It needs nats-server. */
export async function storeFleet(target) {
  const hub = new ScratchMachine({ 'settings.json': SETTINGS });
  const host = new ScratchMachine({ 'settings.json': SETTINGS });
  hub.start();
  const place = ['--address', '127.0.0.1', '--port', '0', '--pairing-port', '0'];
  hub.aexec('fleet', 'init', ...place, '--certificate-life', '3650d');
  const { token } = hub.aexec('fleet', 'invite', '--tag', 'role=web', '--uses', '2');
  host.aexec('fleet', 'join', token, '--name', 'web-1', '--allow', 'echo *');

  const { key } = hub.aexec('key', 'create', 'deployer', '--hosts', 'role=web');
  const { key: localKey } = hub.aexec('key', 'create', 'local');
  await hub.post('/api/fleet/runs', { hosts: 'role=web', args: ['echo', 'everywhere é'], wait: 55_000 }, key);
  await hub.post('/hosts/web-1/api/jobs', { args: ['echo', 'relayed'], tags: ['direct'], wait: 55_000 }, key);
  await hub.post('/hosts/web-1/api/jobs', { args: ['echo', 'by API_KEY'], wait: 55_000 });
  const oauth = await signIn(hub, hub.aexec('share', '--oauth', '--name', 'connector', '--local').code);

  host.stopAndCopyTo(join(target, 'host'));
  const { pin } = hub.aexec('restart', '--tls');
  hub.stopAndCopyTo(join(target, 'hub'));
  return { key, localKey, token, pin, ...oauth };
}
