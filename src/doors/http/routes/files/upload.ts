import type { Request, Response } from 'express';
import { fileError } from '../../../../features/files/errors.ts';
import type { Upload } from '../../../../features/files/files.ts';
import type { UploadSocket } from '../../uploads.ts';

const SILENCE_MS = 60_000;

export function uploadOf(request: Request, response: Response): Upload {
  const { 'content-length': length, 'content-range': range, 'content-encoding': coding = 'identity' } = request.headers;
  // Storing such a body as it is would ruin the file.
  if (range !== undefined || coding !== 'identity') {
    const message = 'an upload takes no Content-Range or Content-Encoding';
    throw fileError(400, 'bad_request', message, "Send the whole file's own bytes in one request.");
  }
  return { size: length === undefined ? undefined : Number(length), content: bodyOf(request, response) };
}

/** It may take any time, as long as bytes keep coming. */
export async function* bodyOf(request: Request, response: Response): AsyncGenerator<Buffer> {
  const socket: UploadSocket = request.socket;
  const silence = setTimeout(() => request.complete || socket.destroy(), SILENCE_MS).unref();
  socket.isUploading = true;
  if (/100-continue/i.test(request.headers.expect ?? '') && request.httpVersion === '1.1') response.writeContinue();
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      silence.refresh();
      yield chunk;
    }
  } catch {
    throw fileError(400, 'upload_broken', 'the upload ended early', 'Nothing was written. Send the whole file again.');
  } finally {
    socket.isUploading = false;
    // A client may read its refusal only when it has sent everything. The timer bounds how long we let it.
    if (request.complete || socket.destroyed) clearTimeout(silence);
    request.resume();
  }
}
