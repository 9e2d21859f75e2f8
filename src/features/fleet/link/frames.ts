// One message is one frame: a line of JSON, and for a piece of a stream the bytes after it.

import * as z from 'zod';
import { failureSchema, untrustedText } from './failures.ts';

export const MAX_MESSAGE_BYTES = 2 ** 20;
/** A release that only adds topics, fields or kinds of frames changes neither number. */
export const PROTOCOL = { newest: 1, oldest: 1 };
/** How often the hub calls on every host. */
export const PROBE_EVERY_MS = 3000;
export const MISSED_PROBES = 4;
/** After this, a host gives up its session. */
export const LONGEST_SILENCE_MS = MISSED_PROBES * PROBE_EVERY_MS;

const NEWLINE = 0x0a;
/** Frames of streams come at any rate, so they may carry no padding. */
const STREAM_TYPES = ['data', 'credit', 'end', 'reset'];
const LONGEST_STREAM_HEAD = 256;
const count = z.int().min(1);
const release = { version: z.string().regex(/^[\w.+-]{1,64}$/), protocol: z.object({ newest: count, oldest: count }) };
const question = { topic: z.string().regex(/^[a-z-]{1,64}$/), body: z.unknown().optional() };

/** The frames of a session are numbered from 1 in each direction. An `id` is the number of an `ask` or an `open`. */
const frameSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('who') }),
  z.object({ type: z.literal('hello'), ...release }),
  z.object({ type: z.literal('welcome'), ...release }),
  z.object({ type: z.literal('bye'), reason: untrustedText }),
  z.object({ type: z.literal('probe') }),
  z.object({ type: z.literal('alive') }),
  z.object({ type: z.literal('ask'), ...question }),
  z.object({ type: z.literal('open'), ...question }),
  z.object({ type: z.literal('reply'), id: count, body: z.unknown().optional() }),
  z.object({ type: z.literal('fail'), id: count, failure: failureSchema.optional().catch(undefined) }),
  z.object({ type: z.literal('data'), id: count }),
  z.object({ type: z.literal('credit'), id: count, bytes: count }),
  z.object({ type: z.literal('end'), id: count }),
  z.object({ type: z.literal('reset'), id: count }),
]);
const KNOWN_TYPES = new Set<string>(frameSchema.options.map((option) => option.shape.type.value));
const headSchema = z.object({ type: z.string(), number: count.optional() });

export type Frame = z.output<typeof frameSchema>;
export type FrameOf<Type extends Frame['type']> = Extract<Frame, { type: Type }>;

export interface Received {
  /** Undefined for a kind that a later release has added. */
  frame: Frame | undefined;
  number: number | undefined;
  bytes: Buffer;
}

export function encodeFrame(frame: Frame, number?: number, bytes?: Buffer): Buffer {
  const head = Buffer.from(`${JSON.stringify({ ...frame, number })}\n`);
  return bytes ? Buffer.concat([head, bytes]) : head;
}

/** Undefined if it is malformed. */
export function decodeFrame(message: Uint8Array): Received | undefined {
  const whole = Buffer.from(message.buffer, message.byteOffset, message.length);
  const headEnd = whole.indexOf(NEWLINE);
  if (headEnd < 0 || whole.length > MAX_MESSAGE_BYTES) return undefined;
  try {
    const json: unknown = JSON.parse(whole.toString('utf8', 0, headEnd));
    const { type, number } = headSchema.parse(json);
    const headBytes = type === 'data' ? headEnd : whole.length;
    if (STREAM_TYPES.includes(type) && headBytes > LONGEST_STREAM_HEAD) return undefined;
    const frame = KNOWN_TYPES.has(type) ? frameSchema.parse(json) : undefined;
    return { frame, number, bytes: whole.subarray(headEnd + 1) };
  } catch {
    return undefined;
  }
}

/** Why a hub of this release cannot work with the host that said `hello`, if it cannot. */
export function mismatchWith({ version, protocol }: FrameOf<'hello'>, hubVersion: string): string | undefined {
  const both = `the hub's release ${hubVersion} and the host's release ${version} cannot work together`;
  if (protocol.newest < PROTOCOL.oldest) return `${both}; upgrade the host`;
  return protocol.oldest > PROTOCOL.newest ? `${both}; upgrade the hub` : undefined;
}
