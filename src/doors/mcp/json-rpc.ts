// What the route and the stdio bridge know of JSON-RPC without loading the SDK.

export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const SERVER_ERROR = -32000;

export type RequestId = string | number;

/** Any field may be missing: it is only known to be an object. */
export interface Message {
  jsonrpc?: unknown;
  id?: unknown;
  method?: unknown;
  params?: { _meta?: Record<string, unknown>; [name: string]: unknown } | null;
  result?: Record<string, unknown> | null;
  error?: unknown;
}

export function rpcError(id: RequestId | null, code: number, message: string): Message {
  return { jsonrpc: '2.0', id, error: { code, message } };
}

/** The messages of a body, which may be a batch. */
export function messagesIn(body: unknown): Message[] {
  return [body].flat().filter((item) => typeof item === 'object' && item !== null);
}

export function isRequestId(id: unknown): id is RequestId {
  return typeof id === 'string' || typeof id === 'number';
}
