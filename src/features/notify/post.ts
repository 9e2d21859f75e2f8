import { parseObject } from '../../base/config/json-object.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { DeliveryError, type Means } from './channel.ts';
import { chooseProxy } from './choose-proxy.ts';
import { postDirectly, postThrough } from './post-routes.ts';

const TEMPORARY_4XX = [408, 425, 429];

export interface Reply {
  status: number;
  isOk: boolean;
  text: string;
  /** Empty unless the text is a JSON object. */
  json: Record<string, unknown>;
  /** From Retry-After. */
  waitMs: number;
}

/** One POST. It follows no redirect: only the operator chooses where a message goes. */
export async function post(url: string, body: string, means: Means, more: Record<string, string> = {}): Promise<Reply> {
  const headers = { 'content-type': 'application/json', 'user-agent': 'agent-exec', ...more };
  const outgoing = { url: new URL(url), headers, body, signal: means.signal };
  const proxy = chooseProxy(outgoing.url, means.variables);
  try {
    const { status, retryAfter, text } = await (proxy ? postThrough(proxy.url, outgoing) : postDirectly(outgoing));
    const waitMs = parseRetryAfter(retryAfter, means.now());
    return { status, isOk: status >= 200 && status < 300, text, json: parseObject(text) ?? {}, waitMs };
  } catch (error) {
    const route = proxy ? ` through the proxy in ${proxy.variable}` : '';
    throw new DeliveryError(`the connection${route} failed (${causeOf(error)})`);
  }
}

/** Only a code, since the message may hold the address. undici gives a proxy's status nowhere but in its message. */
function causeOf(error: unknown): string {
  const status = /^Proxy .*?\((\d{3})\)/.exec(messageOf(error))?.[1];
  return status ? `it answered HTTP ${status}` : (codeOf(error) ?? 'unknown cause');
}

/** `detail` is the service's own explanation. */
export function refusal({ status, text, waitMs }: Reply, detail: unknown = text): DeliveryError {
  const said = status >= 300 && status < 400 ? 'a redirect is not followed; give the final URL' : String(detail).trim();
  const isFinal = status < 500 && !TEMPORARY_4XX.includes(status);
  return new DeliveryError(`HTTP ${status}${said && `: ${said}`}`, { isFinal, waitMs });
}

export function joinUrl(baseUrl: string, path: string): string {
  return baseUrl.replace(/\/$/, '') + path;
}

/** Seconds, or a date. The oldest form of an HTTP date leaves out its zone. */
function parseRetryAfter(value: string | undefined, now: number): number {
  if (!value) return 0;
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  return Math.max(0, Date.parse(value.endsWith('GMT') ? value : `${value} GMT`) - now) || 0;
}
