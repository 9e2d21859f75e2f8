// How an error crosses the link. What arrives is the other side's own claim, so every part of it is bounded.

import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { visible } from '../../../base/log/visible.ts';
import { LinkError } from './link.ts';

const LONGEST_TEXT = 2000;
const LONGEST_DETAILS = 8192;
const OWN_FIELDS = ['error', 'code', 'hint', 'skill'];

export const untrustedText = z
  .string()
  .transform((text) => visible(text.slice(0, LONGEST_TEXT)).slice(0, LONGEST_TEXT));

export const failureSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('unsupported'), message: untrustedText }),
  z.object({
    kind: z.literal('error'),
    status: z.int().min(400).max(599),
    code: z.string().regex(/^\w{1,64}$/),
    message: untrustedText,
    hint: untrustedText,
    skill: z
      .string()
      .regex(/^(\/[\w-][\w.-]{0,63}){1,6}$/)
      .optional()
      .catch(undefined),
    /** As JSON. */
    details: z.string().max(LONGEST_DETAILS).optional().catch(undefined),
    retryAfter: z
      .string()
      .regex(/^\d{1,6}$/)
      .optional()
      .catch(undefined),
  }),
]);

export type Failure = z.output<typeof failureSchema>;

export function failureOf({ status, code, message, options }: ApiError): Failure {
  const details = JSON.stringify(options.details ?? {});
  return {
    kind: 'error',
    status,
    code,
    message: message.slice(0, LONGEST_TEXT),
    hint: options.hint.slice(0, LONGEST_TEXT),
    skill: options.skill,
    details: details.length > LONGEST_DETAILS ? undefined : details,
    retryAfter: options.headers?.['Retry-After'],
  };
}

/** `peer` names the side that failed. */
export function errorOf(failure: Failure | undefined, peer: string): Error {
  if (!failure) return new LinkError('malformed', `${peer} failed, and its error is malformed`);
  if (failure.kind === 'unsupported') return new LinkError('unsupported', `${peer} ${failure.message}`);
  const { status, code, message, hint, skill, details, retryAfter } = failure;
  return new ApiError(status, code, message, {
    hint,
    details: readDetails(details),
    ...(skill && { skill }),
    ...(retryAfter && { headers: { 'Retry-After': retryAfter } }),
  });
}

function readDetails(json = '{}'): Record<string, unknown> {
  try {
    const details = z.record(z.string(), z.unknown()).parse(JSON.parse(json));
    return Object.fromEntries(Object.entries(details).filter(([field]) => !OWN_FIELDS.includes(field)));
  } catch {
    return {};
  }
}

export function tooLarge(what: 'request' | 'reply', bytes: number): ApiError {
  const message = `the ${what} has ${bytes} bytes, and a message between a hub and a host holds at most 1 MiB`;
  if (what === 'reply') return new ApiError(502, 'reply_too_large', message, { hint: 'Ask for less at a time.' });
  return new ApiError(413, 'body_too_large', message, { hint: 'Send less, or put the data in a file on the host.' });
}

export function tooBusy(message: string): ApiError {
  return new ApiError(429, 'link_busy', message, { hint: 'Try again shortly.', headers: { 'Retry-After': '3' } });
}
