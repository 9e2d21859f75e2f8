import type { Response } from 'express';
import type { Ending } from '../../../core/gate/reply.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import type { StreamName } from '../../../core/gate/run-plan.ts';
import type { Gate } from '../../../core/gate.ts';
import { StreamDecoder } from '../../../core/process/utf8.ts';
import { closeSignal, writeAndWait } from '../back-pressure.ts';

interface Framing {
  headers: Record<string, string>;
  chunk(stream: StreamName, bytes: Buffer): string | Buffer;
  end(ending: Ending): string;
}

export async function streamCommand(
  gate: Gate,
  command: CommandRequest,
  response: Response,
  form: 'json' | 'base64' | 'text',
): Promise<void> {
  const framing = form === 'text' ? rawFraming(response) : ndjsonFraming(form === 'base64', command.memo);
  const ending = await gate.stream(command, {
    open: () => response.writeHead(200, { ...framing.headers, 'X-Accel-Buffering': 'no' }).flushHeaders(),
    write: (stream, bytes) => writeAndWait(response, framing.chunk(stream, bytes)),
    hangup: closeSignal(response),
  });
  response.end(framing.end(ending));
}

function rawFraming(response: Response): Framing {
  return {
    // HTTP/1.0 has no trailers, and Node throws at the promise of one.
    headers: {
      'Content-Type': 'text/plain; charset=utf-8',
      ...(response.useChunkedEncodingByDefault && { Trailer: 'X-Exit-Code' }),
    },
    chunk: (_stream, bytes) => bytes,
    end: ({ exitCode, code, message }) => {
      response.addTrailers({ 'X-Exit-Code': String(exitCode ?? code) });
      return String(message ?? '');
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
    headers: { 'Content-Type': 'application/x-ndjson' },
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
