import type { ServerResponse } from 'node:http';

/** The socket is watched too: a pipelined response that has not had its turn never hears that the client left. */
export function onClose(response: ServerResponse, listener: () => void): () => void {
  const { socket } = response.req;
  const forget = (): void => {
    response.off('close', closed);
    socket.off('close', closed);
  };
  const closed = (): void => {
    forget();
    listener();
  };
  response.on('close', closed);
  socket.setMaxListeners(0).on('close', closed);
  return forget;
}

export function hasClosed(response: ServerResponse): boolean {
  return response.destroyed || response.req.socket.destroyed;
}

/** Writes, and returns a promise only if the client must catch up first. It also settles when the client leaves. */
export function writeAndWait(response: ServerResponse, data: string | Buffer): Promise<void> | undefined {
  if (hasClosed(response) || response.writableEnded || response.write(data)) return undefined;
  return new Promise((resolve) => {
    const resume = (): void => {
      forget();
      response.off('drain', resume);
      resolve();
    };
    const forget = onClose(response, resume);
    response.on('drain', resume);
  });
}

/** Aborts when the response is over, because it ended or because the client left. */
export function closeSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  if (hasClosed(response)) controller.abort();
  else onClose(response, () => controller.abort());
  return controller.signal;
}
