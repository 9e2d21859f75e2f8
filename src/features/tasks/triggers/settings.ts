import * as z from 'zod';
import { wholeNumber } from '../../../base/config/value-schemas.ts';
import { SERVER_TYPES } from '../../events/event.ts';
import { isTypePattern } from '../../events/type-filter.ts';
import type { Params } from '../params.ts';

const MAX_FIELDS = 32;
const TAG_PART = '[A-Za-z0-9][\\w.-]{0,62}';
const TERM = ` *([a-z0-9*]([a-z0-9*-]{0,61}[a-z0-9*])?|${TAG_PART}=${TAG_PART}) *`;

const fieldSchema = z
  .string('expected the name of a field, such as "params.commit"')
  .max(200)
  .regex(/^[^.{}\s]+(\.[^.{}\s]+)*$/, 'name a field of the event\'s data, such as "task" or "params.commit"');

const valueSchema = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const wantedSchema = z.union(
  [valueSchema, z.array(valueSchema).min(1).max(100)],
  'expected a value, or a list of 1 to 100 values. Name an inner field with dots, such as "params.commit"',
);

export const triggerSchema = z
  .strictObject(
    {
      event: z
        .string('expected a type of event, such as "task.succeeded"')
        .refine(
          isTypePattern,
          `expected custom.<name> in small letters, a pattern such as task.*, or one of ${SERVER_TYPES.join(', ')}`,
        )
        .describe('A type of event, such as task.succeeded or custom.*.'),
      where: z
        .record(fieldSchema, wantedSchema)
        .refine((where) => Object.keys(where).length <= MAX_FIELDS, `expected at most ${MAX_FIELDS} fields`)
        .default({})
        .describe("Fields of the event's data, each with the value or one of the values that it must have."),
      params: z
        .record(z.string(), fieldSchema)
        .default({})
        .describe("For each parameter, the field of the event's data that fills it."),
      hosts: z
        .string()
        .max(1024)
        .regex(new RegExp(`^${TERM}(,${TERM})*$`), 'expected a selector of hosts, such as "web-*" or "role=web"')
        .optional()
        .describe("On a hub: a selector of hosts whose events start it, in place of the hub's."),
      maxPerMinute: wholeNumber(1, 100_000)
        .default(120)
        .describe('How often one key or host may start it so. The rest wait.'),
    },
    {
      error: ({ code }) =>
        code === 'invalid_type' ? 'expected an object such as {"event": "custom.push"}' : undefined,
    },
  )
  .describe('The events that start it.');

export type Trigger = z.output<typeof triggerSchema>;

interface TriggeredTask {
  on?: Trigger | undefined;
  params: Params;
  service: boolean;
}

/** What the types cannot say about `on`. */
export function triggerFault({ on, params, service }: TriggeredTask): { path: string[]; message: string } | undefined {
  if (!on) return undefined;
  if (service) return { path: ['on'], message: 'a service always runs, so no event starts it' };
  const unknown = Object.keys(on.params).find((name) => !Object.hasOwn(params, name));
  if (unknown !== undefined) {
    return {
      path: ['on', 'params', unknown],
      message: 'the task has no such parameter; add it to the task\'s "params"',
    };
  }
  const [unfilled] =
    Object.entries(params).find(([name, param]) => param.default === undefined && !Object.hasOwn(on.params, name)) ??
    [];
  if (unfilled === undefined) return undefined;
  return { path: ['params', unfilled], message: 'needs a default, or a field of the event in "on.params"' };
}
