import { isUtf8 } from 'node:buffer';
import express, { type RequestHandler } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { EXEC_GUIDE } from '../../core/gate/command-schema.ts';

/** Reads the body as UTF-8 JSON whatever its Content-Type: `curl -d` says "form", and many clients say nothing. */
export function jsonBody(limit: number): RequestHandler {
  const read = express.raw({ limit, type: () => true });
  return (request, response, next) =>
    read(request, response, (error) => {
      const bytes: unknown = request.body;
      request.body = undefined;
      if (error) return next(error.type === 'entity.too.large' ? tooLarge(limit) : invalidJson('cannot be read'));
      if (!Buffer.isBuffer(bytes) || bytes.length === 0) return next();
      // Decoding other bytes would run another argument than the one that was meant.
      if (!isUtf8(bytes)) return next(invalidJson('is not UTF-8'));
      try {
        request.body = JSON.parse(bytes.toString().replace(/^\uFEFF/, ''));
      } catch {
        return next(invalidJson('is not valid JSON'));
      }
      next();
    });
}

function tooLarge(limit: number): ApiError {
  return new ApiError(413, 'request_too_large', `the request body is larger than ${limit} bytes`, {
    hint: 'Send a smaller body, in several requests if need be.',
    skill: EXEC_GUIDE,
  });
}

function invalidJson(problem: string): ApiError {
  return new ApiError(400, 'invalid_json', `the request body ${problem}`, {
    hint: 'Send UTF-8 JSON with double quotes, such as {"args":["program","argument"]}',
    skill: EXEC_GUIDE,
  });
}
