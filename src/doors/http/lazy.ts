import type { RequestHandler } from 'express';

/** A handler whose code is loaded by the first request that reaches it. */
export function lazily(load: () => Promise<RequestHandler>): RequestHandler {
  let loading: Promise<RequestHandler> | undefined;
  return async (request, response, next) => {
    loading ??= load();
    return (await loading)(request, response, next);
  };
}
