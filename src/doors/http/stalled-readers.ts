import type { Server } from 'node:http';
import type { Socket } from 'node:net';

const STALLED_MS = 60_000;
const LOOK_EVERY_MS = 5000;

interface Progress {
  sentBytes: number;
  stalledMs: number;
}

/**
 * Drops each connection that has bytes waiting for it and takes none, whatever the route. A socket's own timeout would
 * also hit a quiet wait, and a client could put it off by sending.
 */
export function dropStalledReaders(server: Server): void {
  const connections = new Map<Socket, Progress>();
  server.on('connection', (socket) => {
    connections.set(socket, { sentBytes: 0, stalledMs: 0 });
    socket.on('close', () => connections.delete(socket));
  });
  const timer = setInterval(() => {
    for (const [socket, progress] of connections) look(socket, progress);
  }, LOOK_EVERY_MS).unref();
  server.on('close', () => clearInterval(timer));
}

function look(socket: Socket, progress: Progress): void {
  const { sentBytes, waitingBytes } = outputOf(socket);
  const isStalled = waitingBytes > 0 && sentBytes === progress.sentBytes;
  progress.sentBytes = sentBytes;
  progress.stalledMs = isStalled ? progress.stalledMs + LOOK_EVERY_MS : 0;
  // A reset also frees the system's buffers, and a reply that it cuts short cannot pass for a whole one.
  if (progress.stalledMs >= STALLED_MS) socket.resetAndDestroy();
}

/** Only the handle knows how much of one large write has gone out. Node's own timeout asks it too. */
function outputOf(socket: Socket): { sentBytes: number; waitingBytes: number } {
  const handle = (socket as { _handle?: { bytesWritten: number; writeQueueSize: number } | null })._handle;
  const waitingBytes = handle?.writeQueueSize ?? 0;
  return { sentBytes: (handle?.bytesWritten ?? 0) - waitingBytes, waitingBytes };
}
