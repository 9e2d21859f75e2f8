// The variables mean what they do for curl. undici's own reading differs: it knows no ALL_PROXY and no address ranges.
import { isIP } from 'node:net';
import type { Environment } from '../../base/config/paths.ts';
import { compileAddressRules, plainAddress } from '../../base/system/addresses.ts';
import { DeliveryError } from './channel.ts';

export interface ChosenProxy {
  /** The variable that named it. Messages give this, since the URL may hold a password. */
  variable: string;
  url: URL;
}

/** The first that is set counts. HTTP_PROXY in capitals does not, since under CGI a request's header can set it. */
const FOR_HTTP = ['http_proxy', 'all_proxy', 'ALL_PROXY'];
const FOR_HTTPS = ['https_proxy', 'HTTPS_PROXY', 'all_proxy', 'ALL_PROXY'];
const SCHEMES = ['http:', 'https:', 'socks5:'];
const DEFAULT_PORT = '1080';

/** Undefined for a direct connection. A proxy that cannot be used is a fault, and is never bypassed. */
export function chooseProxy(target: URL, variables: Environment): ChosenProxy | undefined {
  const variable = (target.protocol === 'https:' ? FOR_HTTPS : FOR_HTTP).find((name) => variables[name]);
  if (!variable || isExempt(target.hostname, variables.no_proxy || variables.NO_PROXY || '')) return undefined;
  const url = parseProxy(variables[variable]?.trim() ?? '');
  if (url) return { variable, url };
  const advice = 'give an http, https or socks5 proxy such as http://proxy:3128, or name the host in NO_PROXY';
  throw new DeliveryError(`${variable} cannot be used; ${advice}`, { isFinal: true });
}

function parseProxy(value: string): URL | undefined {
  const text = (value.includes('://') ? value : `http://${value}`).replace(/^socks5h:/i, 'socks5:');
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  if (!SCHEMES.includes(url.protocol) || !url.hostname) return undefined;
  // Asked of the text, since a URL forgets a port of 80.
  if (url.protocol !== 'https:' && !/:\d+(\/[^@]*)?$/.test(text)) url.port = DEFAULT_PORT;
  return url;
}

function isExempt(hostname: string, noProxy: string): boolean {
  if (noProxy.trim() === '*') return true;
  const entries = noProxy.split(/[\s,]+/).filter((entry) => entry !== '' && entry !== '*');
  const host = hostname.replace(/^\[|]$|\.$/g, '');
  if (isIP(host)) return compileAddressRules(entries)(plainAddress(host) ?? host);
  const domains = entries.map((entry) => entry.toLowerCase().replace(/^\.|\.$/g, ''));
  return domains.some((domain) => host === domain || host.endsWith(`.${domain}`));
}
