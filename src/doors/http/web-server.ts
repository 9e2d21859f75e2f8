import {
  createServer,
  IncomingMessage,
  type RequestListener,
  type Server,
  type ServerOptions,
  ServerResponse,
} from 'node:http';
import type { Express } from 'express';
import { answerUnreadableRequest, withReadableTarget } from './error-handler.ts';
import { dropStalledReaders } from './stalled-readers.ts';
import { isLongUpload, isUpload } from './uploads.ts';

const LIMITS = { headersTimeout: 20_000, requestTimeout: 60_000, connectionsCheckingInterval: 5000 };

export type CreateServer = (options: ServerOptions, listener: RequestListener) => Server;

/** Node's server for the app. What Node would answer by itself gets our error shape instead. */
export function createWebServer(app: Express, create: CreateServer = createServer): Server {
  // Express swaps the prototype of every request and response, which defeats V8's caches throughout Node's HTTP code.
  // Born with that prototype, they need no swap, which gives 16% more throughput in the benchmark.
  class AppRequest extends IncomingMessage {}
  class AppResponse extends ServerResponse {}
  app.request = Object.setPrototypeOf(AppRequest.prototype, app.request);
  app.response = Object.setPrototypeOf(AppResponse.prototype, app.response);

  const listener = withReadableTarget(app);
  const classes = {
    IncomingMessage: AppRequest as typeof IncomingMessage,
    ServerResponse: AppResponse as typeof ServerResponse,
  };
  const server = create({ ...LIMITS, ...classes, requireHostHeader: false }, listener);
  dropStalledReaders(server);
  server.on('checkContinue', (request, response) => {
    // A file is asked for only once it is known that it may be written.
    if (!isUpload(request)) response.writeContinue();
    listener(request, response);
  });
  server.on('clientError', (cause, socket) => {
    if (!isLongUpload(cause, socket)) answerUnreadableRequest(cause, socket);
  });
  return server.on('checkExpectation', listener);
}
