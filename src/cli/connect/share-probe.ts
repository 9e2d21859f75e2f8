import { once } from 'node:events';
import { type IncomingMessage, get as plainGet } from 'node:http';
import { get as secureGet } from 'node:https';
import { PinnedAgent } from '../../base/certificates/pinned.ts';
import { explainCertificate } from '../../base/errors/certificate.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { SharedAddress } from './share-address.ts';

/** `url` is the proved server's own address, or one that the user named. No redirect is followed. */
export async function probe({ url, pin }: SharedAddress, apiKey?: string): Promise<void> {
  const target = new URL(`${url}${apiKey ? '/api/acl' : '/ping'}`);
  const request = (target.protocol === 'https:' ? secureGet : plainGet)(target, {
    headers: apiKey ? { 'X-API-Key': apiKey } : {},
    agent: pin ? new PinnedAgent(pin) : false,
    signal: AbortSignal.timeout(10_000),
  });
  let status: number | undefined;
  try {
    const response: IncomingMessage = (await once(request, 'response'))[0];
    status = response.statusCode;
    response.destroy();
  } catch (error) {
    const certificateFault = explainCertificate(error);
    if (certificateFault) throw new OperatorError(`Cannot reach ${url}. ${certificateFault}`);
  }
  if (status && status < 300) return;
  const problem = status ? `answers ${status}` : 'does not answer';
  throw new OperatorError(`${url} ${problem}. Check the address, the firewall and the setting ip.allow.`);
}
