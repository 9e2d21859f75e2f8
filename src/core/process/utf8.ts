import { isUtf8 } from 'node:buffer';

interface Decoded {
  text: string;
  /** Some bytes were not UTF-8, and replacement characters stand for them. */
  lossy: boolean;
}

/** With `cut`, the bytes were cut short by us, so half a character at the end is dropped and is no fault. */
export function decodeOutput(bytes: Buffer, options: { cut: boolean }): Decoded {
  const whole = options.cut ? bytes.subarray(0, startOfSplitCharacter(bytes)) : bytes;
  return { text: whole.toString('utf8'), lossy: !isUtf8(whole) };
}

/** Decodes chunk by chunk, holding back a split character until the rest of it comes. */
export class StreamDecoder {
  #held: Buffer = Buffer.alloc(0);

  write(chunk: Buffer): Decoded {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    this.#held = Buffer.from(bytes.subarray(startOfSplitCharacter(bytes)));
    return decodeOutput(bytes, { cut: true });
  }

  end(options: { cut: boolean }): Decoded {
    const held = this.#held;
    this.#held = Buffer.alloc(0);
    return decodeOutput(held, options);
  }
}

/** Where a last, unfinished character starts, or the length if more bytes could not make the end valid. */
function startOfSplitCharacter(bytes: Buffer): number {
  for (let present = 1; present <= Math.min(3, bytes.length); present++) {
    const start = bytes.length - present;
    const lead = bytes[start] as number;
    if (lead < 0x80) break;
    if (lead < 0xc0) continue;
    const size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (present >= size) break;
    // Every valid lead byte accepts one of these two as its next byte.
    const completes = (filler: number): boolean =>
      isUtf8(Buffer.concat([bytes.subarray(start), Buffer.alloc(size - present, filler)]));
    return completes(0x80) || completes(0xbf) ? start : bytes.length;
  }
  return bytes.length;
}
