import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { RequestHandler } from 'express';
import helmet from 'helmet';
import { HTML_STYLE_HASH } from '../../features/guides/document.ts';

const NONE = ["'none'"];

/** The headers are the same for every response, so helmet's dozen handlers work them out only once. */
export function securityHeaders(): RequestHandler {
  const sample = new ServerResponse(new IncomingMessage(new Socket()));
  helmet({
    // helmet's own policy asks browsers for HTTPS, which a server on a LAN does not speak.
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: NONE,
        styleSrc: [HTML_STYLE_HASH],
        baseUri: NONE,
        formAction: NONE,
        frameAncestors: NONE,
      },
    },
    strictTransportSecurity: false,
    xFrameOptions: { action: 'deny' },
  })(sample.req, sample, (error) => {
    if (error) throw error;
  });
  const headers = Object.entries(sample.getHeaders());
  return (_request, response, next) => {
    for (const [name, value = ''] of headers) response.setHeader(name, value);
    next();
  };
}
