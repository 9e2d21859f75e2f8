import express, { type RequestHandler } from 'express';
import { parseJson } from '../../base/config/json-object.ts';

const MAX_BYTES = 16 * 1024;

/** The SDK's own parsers then find the body read. They would take 100 KB, and answer a bad one in another shape. */
export function readBody(format: 'json' | 'form'): RequestHandler {
  const read = express.raw({ limit: MAX_BYTES, inflate: false, type: () => true });
  return (request, response, next) =>
    read(request, response, (error) => {
      const text = String(request.body ?? '');
      request.body = text === '' ? {} : (format === 'json' ? parseJson : parseForm)(text);
      if (!error && request.body !== undefined) return next();
      const wanted = format === 'json' ? 'JSON' : 'a URL-encoded form that has each field once';
      const description = `The body must be ${wanted}, in at most ${MAX_BYTES} bytes.`;
      response.status(400).json({ error: 'invalid_request', error_description: description });
    });
}

/** Undefined if a field is repeated, which OAuth forbids. A field without a value counts as left out. */
export function parseForm(text: string): Record<string, string> | undefined {
  const fields = [...new URLSearchParams(text)].filter(([, value]) => value !== '');
  const form = Object.fromEntries(fields);
  return Object.keys(form).length === fields.length ? form : undefined;
}
