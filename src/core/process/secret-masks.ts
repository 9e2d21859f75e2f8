import { type Readable, Transform } from 'node:stream';
import { type PlainText, withoutColours } from './colour-codes.ts';
import type { Child, Launcher } from './launcher.ts';
import type { OutputPipe } from './output-feed.ts';

export const SECRET_MASK = '[secret]';
const MASK_BYTES = Buffer.from(SECRET_MASK);
/** So that colour codes without end, behind what may be the start of a secret, cannot fill the memory. */
const MAX_HELD_COLOURED_BYTES = 2 ** 16;

interface Find {
  start: number;
  end: number;
}

/** Masks a launch's `secrets` before anyone reads its output, so that no reply, log or notification can hold one. */
export function withSecretMasks(launcher: Launcher): Launcher {
  return {
    name: launcher.name,
    async launch(spec) {
      const child = await launcher.launch(spec);
      return spec.secrets?.length ? maskedChild(child, spec.secrets) : child;
    },
  };
}

function maskedChild(child: Child, secrets: readonly string[]): Child {
  // A terminal ends each line with two characters.
  const forms = new Set(secrets.flatMap((secret) => [secret, secret.replaceAll('\n', '\r\n')]));
  const needles = [...forms].map((form) => Buffer.from(form));
  const stdout = masked(child.stdout, needles);
  const stderr = masked(child.stderr, needles);
  const discardOutput = (): void => {
    child.stdout.unpipe(stdout);
    child.stderr.unpipe(stderr);
    child.discardOutput();
  };
  return { ...child, stdout, stderr, discardOutput, endsWithin: undefined };
}

function masked(source: Readable, needles: readonly Buffer[]): Transform & OutputPipe {
  const masker = new SecretMasker(needles);
  const output = new Transform({
    transform: (chunk: Buffer, _encoding, done) => done(null, masker.push(chunk)),
    flush: (done) => done(null, masker.end()),
  });
  const end = (): unknown => output.writableEnded || output.end();
  if (source.destroyed) end();
  source.on('close', end).on('error', end).pipe(output);
  // Behind output that nobody has read, it would be out of place.
  const takeHeld = (): Buffer | undefined => (output.readableLength === 0 ? masker.end() : undefined);
  return Object.assign(output, { takeHeld });
}

/**
 * Replaces secrets in a stream of bytes. It holds back only an ending that the next chunk could make one.
 * Previews and screens drop colour codes, so a secret with such codes inside, as `grep` prints a match, counts too.
 */
export class SecretMasker {
  readonly #needles: readonly Buffer[];
  #held: Buffer = Buffer.alloc(0);
  /** How many of the held bytes lie under the mask that went out last. Secrets may overlap. */
  #covered = 0;

  constructor(needles: readonly Buffer[]) {
    this.#needles = needles.filter(({ length }) => length > 0);
  }

  push(chunk: Buffer): Buffer {
    const bytes = Buffer.concat([this.#held, chunk]);
    const plain = withoutColours(bytes);
    const border = this.#openStart(bytes);
    const coloured = plain ? plain.offsetOf(this.#openStart(plain.bytes)) : border;
    const isHeld = coloured < border && bytes.length - coloured <= MAX_HELD_COLOURED_BYTES;
    return this.#release(bytes, plain, isHeld ? coloured : border);
  }

  end(): Buffer {
    return this.#release(this.#held, withoutColours(this.#held), this.#held.length);
  }

  #openStart(bytes: Buffer): number {
    return Math.min(bytes.length, ...this.#needles.map((needle) => openStart(bytes, needle)));
  }

  /** What lies before `border`, masked. The rest is held. */
  #release(bytes: Buffer, plain: PlainText | undefined, border: number): Buffer {
    const finds = this.#needles
      .flatMap((needle) => [...findAll(bytes, needle), ...findColoured(plain, needle)])
      .filter(({ start }) => start < border);
    const pieces: Buffer[] = [];
    let position = this.#covered;
    for (const { start, end } of finds.sort((a, b) => a.start - b.start)) {
      if (start >= position) pieces.push(bytes.subarray(position, start), MASK_BYTES);
      position = Math.max(position, end);
    }
    pieces.push(bytes.subarray(position, border));
    this.#held = bytes.subarray(border);
    this.#covered = Math.max(0, position - border);
    return Buffer.concat(pieces);
  }
}

function findColoured(plain: PlainText | undefined, needle: Buffer): Find[] {
  if (!plain) return [];
  const { bytes, offsetOf } = plain;
  return findAll(bytes, needle).map(({ start, end }) => ({ start: offsetOf(start), end: offsetOf(end - 1) + 1 }));
}

function findAll(bytes: Buffer, needle: Buffer): Find[] {
  const finds = [];
  for (let start = bytes.indexOf(needle); start >= 0; start = bytes.indexOf(needle, start + 1)) {
    finds.push({ start, end: start + needle.length });
  }
  return finds;
}

/** Where the longest ending of `bytes` starts that is the beginning of `needle`, or the length if there is none. */
function openStart(bytes: Buffer, needle: Buffer): number {
  for (let start = Math.max(0, bytes.length - needle.length + 1); start < bytes.length; start++) {
    if (bytes[start] === needle[0] && needle.compare(bytes, start, bytes.length, 0, bytes.length - start) === 0)
      return start;
  }
  return bytes.length;
}
