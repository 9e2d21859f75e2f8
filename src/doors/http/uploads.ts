// An upload is the one request whose body is not JSON, and that may take longer than a minute to arrive.

import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { codeOf } from '../../base/errors/causes.ts';

/** Set on a connection while a body is being stored. Whoever sets it keeps the time in place of Node. */
export type UploadSocket = Duplex & { isUploading?: boolean };

export function isFilePath(path: string): boolean {
  return /^(\/hosts\/[^/]+)?\/api\/files\//i.test(path);
}

/** Asked before the app has taken a prefix off the path. No prefix starts with `/api/`. */
export function isUpload({ method, url = '' }: IncomingMessage): boolean {
  return method === 'PUT' && (isFilePath(url) || /^(?!\/api\/)[^?]*\/api\/files\//i.test(url));
}

/** Node reports a slow request once, and leaves its connection to us. */
export function isLongUpload(cause: Error, socket: UploadSocket): boolean {
  return socket.isUploading === true && codeOf(cause) === 'ERR_HTTP_REQUEST_TIMEOUT';
}
