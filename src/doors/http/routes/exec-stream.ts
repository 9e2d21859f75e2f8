import type { Response } from 'express';
import { withHintOnFailure } from '../../../core/gate/proposal.ts';
import type { Ending, OutputCap, OutputStream } from '../../../core/gate/reply.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import type { StreamName } from '../../../core/gate/run-plan.ts';
import type { Gate } from '../../../core/gate.ts';
import { decodeOutput, StreamDecoder } from '../../../core/process/utf8.ts';
import { PreviewStream } from '../../../features/jobs/output/shortened-run.ts';
import { closeSignal, writeAndWait } from '../back-pressure.ts';
import { endingHeaders, OTHER_BYTES, UTF8_TEXT } from './output-headers.ts';

/** A raw stream is labelled by its first bytes, so its head waits this long for them. */
const FIRST_BYTES_WAIT_MS = 1000;

interface Framing {
  /** `first` are the first bytes of the body, if there are any yet. */
  headers(first: Buffer): Record<string, string>;
  chunk(stream: StreamName, bytes: Buffer): string | Buffer;
  end(ending: Ending): string;
}

/** What `maxBytes` makes of a run: the size of what is shown, and how much it may print. */
export interface Shortening {
  maxBytes: number;
  cap: OutputCap;
}

export async function streamCommand(
  gate: Gate,
  command: CommandRequest,
  response: Response,
  form: 'json' | 'base64' | 'text',
  short: Shortening | undefined,
): Promise<void> {
  const framing = form === 'text' ? rawFraming(response) : ndjsonFraming(form === 'base64', command.memo);
  let wait: NodeJS.Timeout | undefined;
  const sendHead = (first: Buffer = Buffer.alloc(0)): void => {
    clearTimeout(wait);
    if (response.headersSent) return;
    response.writeHead(200, { ...framing.headers(first), 'X-Accel-Buffering': 'no' }).flushHeaders();
  };
  const send: OutputStream['write'] = (stream, bytes) => {
    sendHead(bytes);
    return writeAndWait(response, framing.chunk(stream, bytes));
  };
  const preview = short && new PreviewStream(short.maxBytes, send);
  const output: OutputStream = {
    open() {
      if (form === 'text') wait = setTimeout(sendHead, FIRST_BYTES_WAIT_MS);
      else sendHead();
    },
    write: preview ? (stream, bytes) => preview.write(stream, bytes) : send,
    hangup: closeSignal(response),
  };
  const ending = await gate.stream(command, output, short?.cap);
  if (preview) ending.truncated = await preview.finish();
  sendHead();
  response.end(framing.end(withHintOnFailure(ending, command)));
}

function rawFraming(response: Response): Framing {
  return {
    headers: (first) => ({
      'Content-Type': decodeOutput(first, { cut: true }).lossy ? OTHER_BYTES : UTF8_TEXT,
      // HTTP/1.0 has no trailers, and Node throws at the promise of one.
      ...(response.useChunkedEncodingByDefault && { Trailer: 'X-Exit-Code' }),
    }),
    chunk: (_stream, bytes) => bytes,
    end: (ending) => {
      response.addTrailers(endingHeaders(ending));
      return String(ending.message ?? '');
    },
  };
}

function ndjsonFraming(inBase64: boolean, memo: string | undefined): Framing {
  const decoders = { stdout: new StreamDecoder(), stderr: new StreamDecoder() };
  const line = (stream: StreamName, text: string, length: number, notes: object): string => {
    if (!text) return '';
    const fields = stream === 'stdout' ? { output: text, length } : { output: null, stderr: text };
    return `${JSON.stringify({ ...fields, status: 'running', ...notes })}\n`;
  };
  const textLine = (stream: StreamName, { text, lossy }: { text: string; lossy: boolean }): string =>
    line(stream, text, Buffer.byteLength(text), lossy ? { lossy } : {});
  return {
    headers: () => ({ 'Content-Type': 'application/x-ndjson' }),
    chunk: (stream, bytes) =>
      inBase64
        ? line(stream, bytes.toString('base64'), bytes.length, { encoding: 'base64' })
        : textLine(stream, decoders[stream].write(bytes)),
    end: (ending) => {
      const cut = ending.exitCode === null;
      const rest = textLine('stdout', decoders.stdout.end({ cut })) + textLine('stderr', decoders.stderr.end({ cut }));
      return `${rest}${JSON.stringify({ output: null, ...ending, memo })}\n`;
    },
  };
}
