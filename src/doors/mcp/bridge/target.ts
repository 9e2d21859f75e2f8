// Invariants: the bridge is an agent with a key, never the operator; and the machine's API_KEY goes only to the address
// that the server has just given on its control socket.

import { givenPin } from '../../../base/certificates/given-pin.ts';
import { loadSettingsContext } from '../../../base/config/context.ts';
import { configPaths, type Environment } from '../../../base/config/paths.ts';
import { isUsableKey, readApiKey } from '../../../base/config/server-options.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { fetchStatus } from '../../control/client.ts';
import { mayHoldSecret, parseServerUrl } from '../../control/server-url.ts';
import { httpUrl, isWildcard } from '../../control/status.ts';

export interface Target {
  url: URL;
  /** With one, the server is trusted by this alone. */
  pin: string | undefined;
  key: string;
  /** What to do if the server refuses the key. */
  keyAdvice: string;
}

/** Asked for each message, since a restart may bring another port or another key. */
export type FindTarget = () => Promise<Target>;

const GIVEN_KEY_ADVICE = "Set AGENT_EXEC_API_KEY in the MCP client's configuration to a key that the server knows.";

export function localTarget(shell: Environment, cli: string): FindTarget {
  const given = givenKey(shell);
  const paths = configPaths(shell);
  return async () => {
    const status = await fetchStatus(paths);
    if (!status)
      throw new OperatorError(`agent-exec is not running, so nothing ran. Ask the user to run: ${cli} start`);
    const url = new URL('/mcp', httpUrl(isWildcard(status.host) ? '127.0.0.1' : status.host, status.port, status.tls));
    // Even a certificate that clients trust needs it here, since it does not name this address.
    const pin = status.certificate?.pin;
    if (given) return { url, pin, key: given, keyAdvice: GIVEN_KEY_ADVICE };
    const keyAdvice = `API_KEY has changed since the server started. Ask the user to run: ${cli} restart`;
    return { url, pin, key: readApiKey(loadSettingsContext(shell)), keyAdvice };
  };
}

export function remoteTarget(shell: Environment, address: string, pinFlag?: string): FindTarget {
  const url = endpointAt(address);
  const pin = givenPin(url, pinFlag, shell);
  const key = givenKey(shell);
  if (!key) throw new OperatorError("--url needs that server's key. Set AGENT_EXEC_API_KEY to it.");
  return async () => ({ url, pin, key, keyAdvice: GIVEN_KEY_ADVICE });
}

/** An empty one is a fault: falling back to API_KEY would give a narrowed agent every right. */
function givenKey({ AGENT_EXEC_API_KEY: value }: Environment): string | undefined {
  if (value === undefined || isUsableKey(value.trim())) return value?.trim();
  throw new OperatorError('AGENT_EXEC_API_KEY is empty, or holds a space or a quote. Set it to the key alone.');
}

function endpointAt(address: string): URL {
  const url = parseServerUrl(address);
  if (!url) {
    throw new OperatorError(`--url ${JSON.stringify(address)} is not a URL. Give one like http://192.168.1.20:3333`);
  }
  if (mayHoldSecret(url)) {
    throw new OperatorError('--url takes no user, password or query. The key goes in AGENT_EXEC_API_KEY.');
  }
  url.pathname = `${url.pathname.replace(/(\/mcp|\/SKILL\.md)?\/?$/, '')}/mcp`;
  return url;
}
