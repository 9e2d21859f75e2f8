// What `doctor` and `fleet status` find.

import { formatCount } from '../../base/config/units.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { askServer } from '../../doors/control/client.ts';
import type { HubPing } from '../../doors/control/ping-hub.ts';
import { expiryOf, readCertificate } from '../../features/fleet/authority/certificates.ts';
import { lifeOf } from '../../features/fleet/authority/signer.ts';
import { findBroker } from '../../features/fleet/broker/find-broker.ts';
import { hostFiles, hubFiles } from '../../features/fleet/folders.ts';
import { readMembership } from '../../features/fleet/host/membership.ts';
import type { HostView } from '../../features/fleet/hub/host-list.ts';
import { type HubSetup, readHubSetup } from '../../features/fleet/hub/setup.ts';
import { placeText } from '../../features/fleet/joining/address.ts';
import { isOverdue } from '../../features/fleet/renewal/failure.ts';
import { error, type Facts, type Finding, ok, warning } from '../doctor/finding.ts';
import { ApiClient } from '../jobs/client.ts';
import { fetchHosts, lastContactOf } from './host-table.ts';
import { hubPlaceOf } from './hub-place.ts';

const MAX_NAMED_HOSTS = 5;
/** With these faults something answers at the hub's address, so the network is not the cause. */
const REFUSAL = /revoked|certificate/;

export async function checkHub(facts: Facts): Promise<Finding[]> {
  const { paths, cli, server } = facts;
  const files = hubFiles(paths);
  const setup = readHubSetup(files);
  const brief = server?.fleet?.hub;
  const certificate = checkCertificate("The hub's", files.hubCredential, `See why it is not renewed: ${cli} logs`);
  const place = setup.cluster
    ? `This machine is a hub at ${setup.address}, with NATS at ${setup.cluster.urls.join(', ')}`
    : `This machine is a hub at ${placeText(setup)}`;
  if (!brief) return [notTaken(facts, place), ...(await checkBroker(facts, setup)), certificate];
  const state = brief.fault
    ? error(`${place}, and has a fault: ${brief.fault}.`, `Mend that. The log has more: ${cli} logs`)
    : ok(`${place}, with version ${server?.version}.`);
  if (brief.hosts === undefined) return [state, certificate];
  return [
    state,
    certificate,
    ...checkHosts(facts, setup, await fetchHosts(new ApiClient(facts, undefined), undefined)),
  ];
}

export async function checkHost(facts: Facts): Promise<Finding[]> {
  const { paths, cli, server } = facts;
  const files = hostFiles(paths);
  const membership = readMembership(files);
  const brief = server?.fleet?.host;
  const rejoin = `It is renewed while the hub is reached. Once it has ended: ${cli} fleet leave, and join again.`;
  const certificate = checkCertificate("This host's", files.credential, rejoin);
  const place = `This machine is the host ${membership.name} of the hub at ${hubPlaceOf(membership)}`;
  if (!brief) return [notTaken(facts, place), certificate];
  const roundTripMs = (await askServer<HubPing>(paths, { path: '/fleet/ping-hub' }))?.roundTripMs;
  if (typeof roundTripMs === 'number') {
    const queues = brief.queues ? ` Its queues: ${brief.queues.join(', ')}.` : '';
    const state = ok(`${place}, which has version ${brief.hubVersion} and answers in ${roundTripMs} ms.${queues}`);
    return [state, certificate];
  }
  const contact = brief.leftAt ? `Last contact: ${lastContactOf(brief.leftAt)}.` : '';
  const message = `${place}, which is not reached: ${brief.fault ?? 'it does not answer'}. ${contact}`.trim();
  const next = REFUSAL.test(brief.fault ?? '')
    ? `Check both clocks and the address. If this host was revoked or missed a rotation: ${cli} fleet leave, and join again`
    : `Check the way there, and on the hub: ${cli} fleet status`;
  return [error(message, next), certificate];
}

function notTaken({ server, cli }: Facts, place: string): Finding {
  if (!server) return warning(`${place}, but its server is not running.`, `${cli} start`);
  if (!server.enabled) return warning(`${place}, but is disabled.`, 'Set AGENT_EXEC_ENABLED=true, and restart.');
  return warning(`${place}, but its server has not taken that up.`, `${cli} restart`);
}

async function checkBroker({ settingsContext, snapshot, cli }: Facts, { cluster }: HubSetup): Promise<Finding[]> {
  if (cluster || !settingsContext) return [];
  return findBroker(settingsContext, snapshot).then(
    ({ file, version }) => [ok(`${file} is version ${version}.`)],
    (cause) => [error(messageOf(cause), `Install it, then: ${cli} start`)],
  );
}

function checkCertificate(whose: string, file: string, next: string): Finding {
  const certificate = readCertificate(file);
  if (!certificate) return error(`${whose} certificate cannot be read.`, `Restore ${file} from a backup.`);
  const end = expiryOf(certificate);
  const day = new Date(end).toISOString().slice(0, 10);
  if (end <= Date.now()) return error(`${whose} certificate ended on ${day}.`, next);
  if (isOverdue(end, lifeOf(certificate))) {
    return warning(`${whose} certificate ends on ${day}, and has not been renewed.`, next);
  }
  return ok(`${whose} certificate ends on ${day}.`);
}

function checkHosts({ cli, server }: Facts, { certificateLifeMs }: HubSetup, hosts: readonly HostView[]): Finding[] {
  if (hosts.length === 0) return [ok(`No host has joined. To add one: ${cli} fleet invite`)];
  const times = hosts.flatMap(({ roundTripMs }) => roundTripMs ?? []);
  const silent = hosts.filter(({ roundTripMs }) => typeof roundTripMs !== 'number');
  const ending = hosts.filter(({ expiresAt = '' }) => isOverdue(Date.parse(expiresAt), certificateLifeMs));
  const others = hosts.filter(({ version }) => version && version !== server?.version);
  const tally = `Hosts that answer: ${times.length} of ${hosts.length}`;
  const findings = [
    times.length > 0 && ok(`${tally}, within ${Math.max(...times)} ms.`),
    silent.length > 0 &&
      warning(`No answer from ${some(silent, describeSilence)}.`, `On such a host: ${cli} fleet status`),
    ending.length > 0 &&
      warning(
        `No new certificate for ${some(ending, ({ expiresAt }) => `until ${expiresAt?.slice(0, 10)}`)}.`,
        'Bring such a host online before then. Afterwards it must join again.',
      ),
    others.length > 0 &&
      ok(`The hub has version ${server?.version}, unlike ${some(others, ({ version }) => `${version}`)}.`),
  ];
  return findings.flatMap((finding) => finding || []);
}

function describeSilence({ lastSeen, fault }: HostView): string {
  return `last contact: ${lastContactOf(lastSeen)}${fault ? `; ${fault}` : ''}`;
}

function some(hosts: readonly HostView[], detailOf: (host: HostView) => string): string {
  const named = hosts.slice(0, MAX_NAMED_HOSTS).map((host) => `${host.name} (${detailOf(host)})`);
  const more = hosts.length - named.length;
  return `${named.join(', ')}${more > 0 ? ` and ${formatCount(more, 'other')}` : ''}`;
}
