import { CHUNK_BYTES, type OpenFile } from './open-file.ts';

const MOST_KEPT = 1000;

/** The SHA-256 of large files by their ETag, so that a download need not read its file twice. */
export class Digests {
  readonly #known = new Map<string, string>();

  remember(etag: string, size: number, sha256: string): void {
    // A small file can change twice within one tick of the disk's clock, and is soon read again anyway.
    if (size <= CHUNK_BYTES) return;
    this.#known.set(etag, sha256);
    const [oldest] = this.#known.keys();
    if (oldest && this.#known.size > MOST_KEPT) this.#known.delete(oldest);
  }

  /** Undefined if it is not known, and would take reading more than `mostBytes`. */
  async of(file: OpenFile, mostBytes: number, signal: AbortSignal): Promise<string | undefined> {
    const known = this.#known.get(file.etag);
    if (known || file.size > mostBytes) return known;
    const sha256 = await file.sha256(signal);
    this.remember(file.etag, file.size, sha256);
    return sha256;
  }
}
