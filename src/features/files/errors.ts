// The hints name no route where they can help it, since MCP and the CLI show them too.

import { ApiError } from '../../base/errors/api-error.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { FILES_GUIDE } from './schemas.ts';

const LONGEST_SHOWN = 200;

export function fileError(
  status: number,
  code: string,
  message: string,
  hint: string,
  more: Pick<ApiError['options'], 'details' | 'headers'> = {},
): ApiError {
  return new ApiError(status, code, message, { hint, skill: FILES_GUIDE, ...more });
}

export function quoted(path: string): string {
  return JSON.stringify(path.length > LONGEST_SHOWN ? `${path.slice(0, LONGEST_SHOWN)}…` : path || '.');
}

export function invalidPath(problem: string, hint: string): ApiError {
  return fileError(400, 'invalid_path', `the path ${problem}`, hint);
}

export function notFound(path: string): ApiError {
  return fileError(404, 'file_not_found', `${quoted(path)} does not exist`, 'List its folder to see the names there.');
}

export function wrongKind(path: string, problem: string, hint: string): ApiError {
  return fileError(409, 'not_a_file', `${quoted(path)} ${problem}`, hint);
}

export function notRegular(path: string): ApiError {
  return wrongKind(path, 'is a pipe, a socket or a device', 'Send the path of a regular file.');
}

export function isFolder(path: string): ApiError {
  return wrongKind(path, 'is a folder', "Add a file's name to the path.");
}

export function pathChanged(path: string): ApiError {
  const message = `${quoted(path)} was changed by something else during the request`;
  return fileError(409, 'path_changed', message, 'This request changed nothing. Send it again.');
}

export function tooLarge(limit: number, setting: string): ApiError {
  const hint = `Nothing was written. Compress or split it, or ask the operator to raise ${setting}.`;
  return fileError(413, 'file_too_large', `the file would be larger than ${limit} bytes`, hint, { details: { limit } });
}

export function tooLargeToEdit(path: string, limit: number): ApiError {
  const message = `${quoted(path)} is larger than the ${limit} bytes that can be edited`;
  return fileError(413, 'file_too_large', message, 'Nothing changed. Write the whole file, or use a command.');
}

export function notEmpty(path: string): ApiError {
  return fileError(409, 'folder_not_empty', `${quoted(path)} is not empty`, 'Delete what it holds first.');
}

export function tooManyTransfers(limit: number): ApiError {
  const hint = 'Send the same request again when one of them has ended.';
  return fileError(429, 'too_many_transfers', `this key has ${limit} requests for files under way`, hint, {
    headers: { 'Retry-After': '1' },
  });
}

/** The system's own message is never passed on, since it names paths of the machine. */
export function explainSystemError(error: unknown, path: string): unknown {
  const code = error instanceof ApiError ? undefined : codeOf(error);
  switch (code) {
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return fileError(
        507,
        'disk_full',
        `the disk has no room for ${quoted(path)} (${code})`,
        'Nothing was written. Delete files that you do not need, or ask the operator for room. Then send it again.',
      );
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
    case 'EBUSY':
    case 'EXDEV':
      return fileError(
        403,
        'permission_denied',
        `the system does not let the server do that to ${quoted(path)} (${code})`,
        'Nothing changed. Use another path, or ask the operator to check the owner and mode of it and its folder.',
      );
    case 'ENOTEMPTY':
      return notEmpty(path);
    case 'ENAMETOOLONG':
    case 'EILSEQ':
    case 'EINVAL':
      return invalidPath(`is not one that this disk takes (${code})`, 'Send a shorter or plainer name.');
    // Each of these was ruled out a moment before.
    case 'ENOENT':
    case 'ENOTDIR':
    case 'EISDIR':
    case 'ELOOP':
    case 'ENXIO':
    case 'EEXIST':
      return pathChanged(path);
    default:
      return error;
  }
}
