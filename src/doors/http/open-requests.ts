import type { RequestHandler } from 'express';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { hasClosed, onClose } from './back-pressure.ts';
import type { HttpSettings } from './settings.ts';

/** On top of `maxConcurrentExec`, so that this never takes a slot away. */
const MAX_OPEN_REQUESTS = 256;

/** A rate bounds nothing that stays: event streams, and replies that their client never reads. */
export function openRequestGuard(settings: LiveSettings<Snapshot<HttpSettings>>): RequestHandler {
  const openByKey = new Map<string, number>();
  return (_request, response, next) => {
    const keyId = response.locals.visit.caller?.keyId;
    if (keyId === undefined || hasClosed(response)) return next();
    const open = openByKey.get(keyId) ?? 0;
    const limit = MAX_OPEN_REQUESTS + settings.current.settings.maxConcurrentExec;
    if (open >= limit) {
      throw new ApiError(429, 'rate_limited', `this key has ${limit} requests open`, {
        hint: 'Close some event streams or waits, then send the same request again.',
        headers: { 'Retry-After': '1' },
      });
    }
    openByKey.set(keyId, open + 1);
    onClose(response, () => openByKey.set(keyId, (openByKey.get(keyId) ?? 1) - 1));
    next();
  };
}
