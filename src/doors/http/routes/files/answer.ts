import type { Request, Response } from 'express';
import { fileError, invalidPath } from '../../../../features/files/errors.ts';
import type { Page } from '../../../../features/files/listing.ts';
import { CHUNK_BYTES } from '../../../../features/files/open-file.ts';
import type { FileRequest } from '../../../../features/files/passage.ts';
import {
  editRequestSchema,
  FILES_GUIDE,
  type FolderPage,
  readQuerySchema,
} from '../../../../features/files/schemas.ts';
import type { Conditions } from '../../../../features/files/versions.ts';
import type { Saved } from '../../../../features/files/writer.ts';
import { parseFields } from '../../../../features/requests/parse-fields.ts';
import { sendJson } from '../../negotiate.ts';
import type { HttpParts } from '../../parts.ts';
import { parseQuery } from '../../query.ts';
import { memoOf, originOf, pathOf } from '../../visit.ts';
import { sendFile } from './download.ts';
import { uploadOf } from './upload.ts';

/** The end of a growing log must not cost a reading of all of it. */
const MOST_HASHED_FOR_A_RANGE = 16 * 2 ** 20;

export async function answerFileRequest(parts: HttpParts, request: Request, response: Response): Promise<void> {
  const files = await parts.files.load();
  const asked: FileRequest = { ...addressOf(request), origin: originOf(request, response), memo: memoOf(request) };
  const conditions: Conditions = { ifMatch: request.get('If-Match'), ifNoneMatch: request.get('If-None-Match') };
  const sendSaved = ({ size, sha256, etag, isNew }: Saved): void =>
    sendJson(request, response.setHeader('ETag', etag), isNew ? 201 : 200, { size, sha256 });

  switch (request.method) {
    case 'GET':
    case 'HEAD': {
      const { lines, cursor, limit } = parseQuery(readQuerySchema, request, FILES_GUIDE);
      const mostHashed = Math.max(parts.settings.current.settings.maxFileBytes, CHUNK_BYTES);
      return files.read(asked, {
        cursor,
        limit,
        onFile: (file) =>
          sendFile(request, response, {
            file,
            path: asked.path,
            lines,
            digestOf: (isForARange, signal) =>
              files.digests.of(file, isForARange ? MOST_HASHED_FOR_A_RANGE : mostHashed, signal),
          }),
        onFolder: async (page) => sendJson(request, response, 200, folderPage(request, page, limit)),
      });
    }
    case 'PUT':
      return sendSaved(await files.write(asked, { ...uploadOf(request, response), ...conditions }));
    case 'PATCH':
      return sendSaved(
        await files.edit(asked, parseFields(editRequestSchema, request.body, FILES_GUIDE).edits, conditions),
      );
    case 'DELETE':
      await files.delete(asked, conditions);
      return sendJson(request, response, 200, { deleted: true });
    default:
      throw fileError(
        405,
        'method_not_allowed',
        `${request.method} is not allowed here`,
        "Send PUT /api/files/<area>/<path> with the file's bytes as the body. GET reads, PATCH edits and DELETE removes.",
        { headers: { Allow: 'GET, HEAD, PUT, PATCH, DELETE' } },
      );
  }
}

/** A client that is made from OpenAPI sends the path's slashes as %2F. */
export function addressOf(request: Pick<Request, 'path'>): Pick<FileRequest, 'area' | 'path'> {
  try {
    const [, area = '', ...names] = decodeURIComponent(request.path).split('/');
    // Node reads other bytes as Latin-1, which would make another name of them.
    if (/^\p{ASCII}*$/u.test(request.path)) return { area, path: names.join('/') };
  } catch {
    // It gets the same answer.
  }
  throw invalidPath(
    'is not %-escaped UTF-8',
    'Escape each name as in a URL: % is %25, # is %23, ? is %3F and é is %C3%A9. Only a command can reach a name that is not UTF-8.',
  );
}

function folderPage(request: Request, { entries, cursor }: Page, limit: number | undefined): FolderPage {
  if (cursor === undefined) return { entries, next: null };
  const query = `cursor=${encodeURIComponent(cursor)}${limit ? `&limit=${limit}` : ''}`;
  return { entries, next: `GET ${pathOf(request)}?${query}` };
}
