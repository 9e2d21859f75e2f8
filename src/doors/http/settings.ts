import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { durationSchema, listOf, sizeSchema, wholeNumber } from '../../base/config/value-schemas.ts';
import { isAddressRule } from '../../base/system/addresses.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';

const MEGABYTE = 2 ** 20;

const addressList = listOf(z.string().refine(isAddressRule, 'expected "*", an IP address or a CIDR range'));

export const HTTP_SECTION = {
  shape: {
    ip: z
      .strictObject({
        allow: addressList.default(['*']).describe('Addresses or CIDR ranges that may connect.'),
        deny: addressList.default([]).describe('Addresses or CIDR ranges that may not. Tried first.'),
      })
      .prefault({}),
    trustProxy: addressList.default([]).describe('Proxies whose X-Forwarded-For header counts.'),
    maxRequestBodyBytes: sizeSchema(256 * MEGABYTE)
      .default(MEGABYTE)
      .describe('The cap on a request body. Needs a restart.'),
    rateLimit: z
      .strictObject({
        windowMs: durationSchema(1, MAX_TIMER_MS).default(60_000),
        max: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(600),
      })
      .nullable()
      .prefault({})
      .describe('Requests per window, for each key or keyless address. null or max 0 is off. Needs a restart.'),
  },
  addUp: ['ip.allow', 'ip.deny'],
  overrides: { AGENT_EXEC_MAX_REQUEST_BODY_BYTES: 'maxRequestBodyBytes' },
  startOnly: ['maxRequestBodyBytes', 'rateLimit'],
  nullable: ['trustProxy'],
} satisfies Section;

export type HttpSettings = SettingsOf<typeof HTTP_SECTION>;
