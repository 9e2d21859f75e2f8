import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import type { Server } from 'node:net';
import { basename, dirname, join } from 'node:path';

// The system cuts a Unix socket's path at 104 bytes on macOS and 108 on Linux, without an error.
const LONGEST_SOCKET_PATH = 100;

/** Hands `use` a path to `socket` that is short enough to bind or connect, and holds until `use` settles. */
export async function withShortSocketPath<T>(socket: string, use: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(socket) <= LONGEST_SOCKET_PATH) return use(socket);
  const shortcut = mkdtempSync('/tmp/aexec-');
  try {
    symlinkSync(dirname(socket), join(shortcut, 'config'));
    return await use(join(shortcut, 'config', basename(socket)));
  } finally {
    rmSync(shortcut, { recursive: true, force: true });
  }
}

/** The caller has made sure that no living process holds the socket. */
export async function listenOnSocket(server: Server, socket: string): Promise<void> {
  rmSync(socket, { force: true });
  await withShortSocketPath(socket, (path) => once(server.listen(path), 'listening'));
  chmodSync(socket, 0o600);
}
