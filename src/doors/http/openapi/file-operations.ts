import * as z from 'zod';
import {
  areaListSchema,
  editRequestSchema,
  folderPageSchema,
  readQuerySchema,
  writtenSchema,
} from '../../../features/files/schemas.ts';
import type { ErrorCode } from './errors.ts';
import { FROM_THE_AUTH_HOOK } from './errors.ts';
import { JSON_TYPE, json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const AREAS = payload('AreaList', areaListSchema.extend(echoedMemo), { areas: [{ name: 'shop', write: true }] });
const PAGE = payload('FolderPage', folderPageSchema.extend(echoedMemo), {
  entries: [{ name: 'a.txt', type: 'file', size: 3, modified: '2030-01-31T12:00:00Z' }],
  next: null,
});
const WRITTEN = payload('WrittenFile', writtenSchema.extend(echoedMemo), {
  size: 0,
  sha256: 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
});
const DELETED = payload('DeletedFile', z.object({ deleted: z.literal(true), ...echoedMemo }), { deleted: true });

const BYTES = { 'application/octet-stream': [], 'text/plain': [] };
const ETAG = { ETag: 'Names this version of the file.' };
const DIGEST = { 'Repr-Digest': 'The SHA-256 of the whole file, as in RFC 9530.' };
const PATH_NOTE = 'The path starts at the folder of the area. Its slashes may be sent as they are, or as %2F.';

const conditions = z.object({
  'If-Match': z.string().optional().describe('Only if the file has this ETag.'),
  'If-None-Match': z.string().optional().describe('Only if it has another ETag, or with *, does not exist.'),
});

const AT_A_PATH: readonly ErrorCode[] = [
  'invalid_path',
  'path_outside_area',
  'path_hidden',
  'permission_denied',
  'workspace_not_found',
  'area_not_found',
  ...FROM_THE_AUTH_HOOK,
  'not_a_file',
  'path_changed',
  'precondition_failed',
  'too_many_transfers',
  'settings_invalid',
  'audit_unavailable',
  'area_unavailable',
  'sandbox_unavailable',
];
const AT_A_WRITE: readonly ErrorCode[] = [...AT_A_PATH, 'path_read_only', 'file_too_large', 'disk_full'];

export const FILE_OPERATIONS = {
  listAreas: { replies: { 200: json('The areas of your key.', AREAS) }, errors: ['settings_invalid'] },
  getFile: {
    details: `${PATH_NOTE} An empty path lists that folder.`,
    query: readQuerySchema,
    headers: conditions.extend({ Range: z.string().optional().describe('One range, such as bytes=0-1023.') }),
    replies: {
      200: {
        description: "A file's bytes. JSON is always a page of a folder.",
        content: { [JSON_TYPE]: [PAGE], ...BYTES },
        headers: { ...ETAG, ...DIGEST, 'X-Lines': 'With ?lines=, those that the reply holds.' },
      },
      206: { description: 'The range.', content: BYTES, headers: { ...ETAG, ...DIGEST, 'Content-Range': 'Which.' } },
      304: { description: 'It has the ETag in If-None-Match.', content: {}, headers: ETAG },
    },
    errors: [...AT_A_PATH, 'file_not_found', 'range_not_satisfiable'],
  },
  putFile: {
    details: `${PATH_NOTE} The body is stored as it is, whatever its type, and missing folders are made.`,
    headers: conditions,
    takesBytes: true,
    replies: { 200: json('It was replaced.', WRITTEN, ETAG), 201: json('It was made.', WRITTEN, ETAG) },
    errors: [...AT_A_WRITE, 'upload_broken'],
  },
  editFile: {
    details: `${PATH_NOTE} Line ends and encoding are kept.`,
    headers: conditions,
    body: payload('EditRequest', editRequestSchema, { edits: [{ old: 'port = 80', new: 'port = 8080' }] }),
    replies: { 200: json('Every edit was made.', WRITTEN, ETAG) },
    errors: [...AT_A_WRITE, 'file_not_found', 'edit_mismatch', 'not_text'],
  },
  deleteFile: {
    details: PATH_NOTE,
    headers: conditions,
    replies: { 200: json('It is gone.', DELETED) },
    errors: [...AT_A_PATH, 'path_read_only', 'file_not_found', 'folder_not_empty'],
  },
} satisfies Record<string, Operation>;
