import { type RequestListener, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ErrorRequestHandler } from 'express';
import { ApiError, type ErrorBody } from '../../base/errors/api-error.ts';
import { codeOf, stackOf } from '../../base/errors/causes.ts';
import { newId } from '../../core/gate/request.ts';
import { renderDocument } from '../../features/guides/document.ts';
import { errorDocument } from '../../features/guides/error-document.ts';
import { CONTENT_TYPES } from '../../features/guides/format.ts';
import { chooseFormat } from './negotiate.ts';
import type { HttpParts } from './parts.ts';
import { siteOf } from './site.ts';
import { isFilePath } from './uploads.ts';
import { memoOf, pathOf } from './visit.ts';

/** The one place where a failure becomes a response. */
export function errorHandler({ logger, keyring }: HttpParts): ErrorRequestHandler {
  return async (thrown: unknown, request, response, _next) => {
    const { requestId, caller } = response.locals.visit;
    const path = pathOf(request);
    const error = knownError(thrown) ?? internalError(requestId);
    if (error.code === 'internal_error') logger.error(`${requestId} ${request.method} ${path}: ${stackOf(thrown)}`);
    else logger.debug(`${requestId} ${request.method} ${path}: ${error.status} ${error.code}`);
    if (response.headersSent) {
      response.destroy();
      return;
    }
    // The end of a file's name chooses no format.
    const asked = isFilePath(path) ? 'json' : chooseFormat(request, 'json');
    const format = asked !== 'sjs' && /^\/api(\/|\.|$)/i.test(path) ? 'json' : asked;
    const body: ErrorBody = error.body;
    const document = errorDocument({ status: error.status, body, method: request.method, path });
    const text = await renderDocument(document, format, memoOf(request), siteOf(request));
    response.set(error.options.headers ?? {}).type(CONTENT_TYPES[format]);
    // Some agents' fetch tools drop the body of an error, so a Skill Script carries its status inside.
    response.status(format === 'sjs' ? 200 : error.status);
    // Hiding the key in a stranger's own text would tell them when they have guessed it.
    response.send(caller ? keyring.redact(text) : text);
  };
}

function knownError(thrown: unknown): ApiError | undefined {
  if (thrown instanceof ApiError) return thrown;
  return thrown instanceof URIError ? badRequest(400, 'the path has a broken %-escape') : undefined;
}

function internalError(requestId: string): ApiError {
  return new ApiError(500, 'internal_error', 'the server failed', {
    hint: `Tell the operator: the server's log has the cause, under ${requestId}.`,
  });
}

function badRequest(status: number, message: string): ApiError {
  return new ApiError(status, status === 431 ? 'request_too_large' : 'bad_request', message, {
    hint: 'Send a plain HTTP/1.1 request, starting with GET /SKILL.md.',
  });
}

/** Express answers a target that it cannot parse with a page of its own, before any of our handlers. */
export function withReadableTarget(app: RequestListener): RequestListener {
  return (request, response) => {
    if (request.url?.startsWith('/') || URL.canParse(request.url ?? '')) app(request, response);
    else answerUnreadableRequest(new Error('bad target'), request.socket);
  };
}

/** For what Node's parser rejects before Express sees it: the same shape, written by hand. */
export function answerUnreadableRequest(cause: Error, socket: Duplex): void {
  const isMidResponse = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
  if (socket.writable && !isMidResponse) {
    const error =
      codeOf(cause) === 'HPE_HEADER_OVERFLOW'
        ? badRequest(431, 'the URL and headers are too large')
        : badRequest(400, 'the request is not valid HTTP, or did not arrive in time');
    socket.write(rawResponse(error));
  }
  socket.destroy();
}

/** A whole response, for a connection that is closed after it. */
export function rawResponse(error: ApiError): string {
  const body = JSON.stringify(error.body);
  return (
    `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}\r\nConnection: close\r\nX-Request-ID: ${newId()}\r\n` +
    `Content-Type: ${CONTENT_TYPES.json}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`
  );
}
