import type { RequestHandler } from 'express';
import type { AreaList } from '../../../features/files/schemas.ts';
import { jsonBody } from '../body.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { callerOf, checkMemo } from '../visit.ts';

/** Mounted at `/api/files`, behind the key check and before any body is read. */
export function fileRoutes(parts: HttpParts, maxJsonBytes: number): RequestHandler[] {
  const readJson = jsonBody(maxJsonBytes);
  const readEdits: RequestHandler = (request, response, next) =>
    request.method === 'PATCH' ? readJson(request, response, next) : next();
  const answer: RequestHandler = async (request, response) => {
    checkMemo(request);
    if (request.path !== '/' || !['GET', 'HEAD'].includes(request.method)) {
      const { answerFileRequest } = await import('./files/answer.ts');
      return answerFileRequest(parts, request, response);
    }
    const caller = callerOf(response);
    parts.gate.momentFor(caller);
    const areas = parts.files.offeredTo(caller).map(({ name, write }) => ({ name, write }));
    sendJson(request, response, 200, { areas } satisfies AreaList);
  };
  return [readEdits, answer];
}
