import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { givenPin } from '../../base/certificates/given-pin.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { explainCertificate } from '../../base/errors/certificate.ts';
import { claimHeaders } from '../../doors/control/claim-headers.ts';
import { type ControlCall, openControl, sendBody } from '../../doors/control/client.ts';
import { mayHoldSecret, parseServerUrl } from '../../doors/control/server-url.ts';
import type { CliContext } from '../context.ts';
import { unreachable, usageError } from './client-error.ts';

export type Transport = (call: ControlCall) => Promise<IncomingMessage>;

/** The control socket, as the operator. */
export function localTransport({ paths, cli, shell }: CliContext): Transport {
  // This machine's auth hook is not asked about the operator, but a host's is.
  const claim = claimHeaders(shell);
  return async (call) => {
    const response = await openControl(paths, { ...call, headers: { ...call.headers, ...claim } });
    if (!response) throw unreachable(`agent-exec is not running. To start it: ${cli} start`);
    return response;
  };
}

/** Another server. Its key comes from the shell alone, and goes to this URL alone: no redirect is followed. */
export function remoteTransport({ shell }: CliContext, url: string): Transport {
  const base = parseServerUrl(url.trim());
  if (!base || mayHoldSecret(base)) {
    throw usageError('--url takes an address such as http://192.168.1.20:3333, with no password or query.');
  }
  const key = shell.AGENT_EXEC_API_KEY?.trim() ?? '';
  if (!/^[!-~]+$/.test(key)) throw usageError(`With --url, set AGENT_EXEC_API_KEY to a key of ${base.origin}.`);
  const pin = givenPin(base, undefined, shell);
  const claim = claimHeaders(shell);
  const prefix = base.pathname.replace(/\/$/, '');

  return async (call) => {
    const { method = 'GET', path, headers, patienceMs } = call;
    const request = base.protocol === 'https:' ? (await import('node:https')).request : httpRequest;
    const outgoing = request(base, {
      method,
      path: prefix + path,
      headers: { ...headers, ...claim, 'X-API-Key': key, 'Content-Type': 'application/json' },
      timeout: patienceMs,
      agent: pin ? new (await import('../../base/certificates/pinned.ts')).PinnedAgent(pin) : undefined,
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error('it does not answer')));
    sendBody(outgoing, call);
    try {
      return (await once(outgoing, 'response'))[0];
    } catch (error) {
      const certificateFault = explainCertificate(error);
      if (certificateFault) throw unreachable(`Cannot reach ${base.origin}. ${certificateFault}`);
      throw unreachable(`Cannot reach ${base.origin}: ${messageOf(error) || 'no connection'}. Check --url.`);
    }
  };
}
