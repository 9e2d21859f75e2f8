import { join } from 'node:path';
import { HUB_SETTINGS, storeResults, storeWaitingEvent, storeWaitingJob } from './results-and-queues.js';
import { ScratchMachine } from './scratch-machine.js';
import { signIn } from './sign-in.js';

const SETTINGS = { exec: { allow: ['echo *', 'uname *'] }, jobs: { keepFor: '36500d' } };

/** Writes `hub` and `host` in the target, and returns the secrets that open them. It needs nats-server. */
export async function storeFleet(target) {
  const hub = new ScratchMachine({ 'settings.json': JSON.stringify({ ...SETTINGS, ...HUB_SETTINGS }, null, 2) });
  const host = new ScratchMachine({ 'settings.json': JSON.stringify(SETTINGS, null, 2) });
  hub.start();
  const place = ['--address', '127.0.0.1', '--port', '0', '--pairing-port', '0'];
  hub.aexec('fleet', 'init', ...place, '--certificate-life', '3650d');
  const { token } = hub.aexec('fleet', 'invite', '--tag', 'role=web', '--queue', 'build', '--uses', '2');
  host.aexec('fleet', 'join', token, '--name', 'web-1', '--allow', 'echo *');

  const { key } = hub.aexec('key', 'create', 'deployer', '--hosts', 'role=web');
  const { key: localKey } = hub.aexec('key', 'create', 'local');
  await hub.post('/api/fleet/runs', { hosts: 'role=web', args: ['echo', 'everywhere é'], wait: 55_000 }, key);
  await hub.post('/hosts/web-1/api/jobs', { args: ['echo', 'relayed'], tags: ['direct'], wait: 55_000 }, key);
  await hub.post('/hosts/web-1/api/jobs', { args: ['echo', 'by API_KEY'], wait: 55_000 });
  const oauth = await signIn(hub, hub.aexec('share', '--oauth', '--name', 'connector', '--local').code);
  const { key: builderKey } = hub.aexec('key', 'create', 'builder', '--hosts', 'role=web');
  await storeResults(hub, builderKey);

  host.stopAndCopyTo(join(target, 'host'));
  await storeWaitingJob(hub, builderKey);
  const { pin } = hub.aexec('restart', '--tls');
  storeWaitingEvent(hub);
  hub.stopAndCopyTo(join(target, 'hub'));
  return { key, localKey, builderKey, token, pin, ...oauth };
}
