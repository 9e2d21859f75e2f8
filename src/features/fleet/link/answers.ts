import type { Duplex } from 'node:stream';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { stackOf } from '../../../base/errors/causes.ts';
import type { Logger } from '../../../base/log/logger.ts';
import { type Failure, failureOf } from './failures.ts';
import type { FrameOf } from './frames.ts';
import type { Topic } from './link.ts';

export const PING: Topic<unknown, unknown> = { name: 'ping', request: z.unknown(), reply: z.unknown() };

/** Thrown before any handler has run. */
class Unsupported extends Error {}

/** The questions that one side answers. `With` is what a handler gets beside the request. */
export class Answers<With extends string | Duplex> {
  readonly #handlers = new Map<string, (body: unknown, extra: With) => unknown>();

  add<Request>(topic: Topic<Request, unknown>, handler: (request: Request, extra: With) => unknown): void {
    this.#handlers.set(topic.name, (body, extra) => {
      const request = topic.request.safeParse(body);
      if (request.success) return handler(request.data, extra);
      throw new Unsupported(`cannot read this "${topic.name}" request: ${firstIssue(request.error)}`);
    });
  }

  handle({ topic, body }: FrameOf<'ask' | 'open'>, extra: With): unknown {
    const handler = this.#handlers.get(topic);
    if (!handler) throw new Unsupported(`does not know "${topic}"; it may need an upgrade`);
    return handler(body, extra);
  }
}

/** What the asker is told of a handler's error. An unforeseen one stays in this machine's log. */
export function failureFor(error: unknown, logger: Logger): Failure {
  if (error instanceof Unsupported) return { kind: 'unsupported', message: error.message.slice(0, 500) };
  if (error instanceof ApiError) return failureOf(error);
  logger.error(`A request over the fleet's link failed: ${stackOf(error)}`);
  const hint = "Ask the operator to look at that machine's log.";
  return failureOf(new ApiError(500, 'internal_error', 'the other machine failed at this request', { hint }));
}

/** Without the issue's own message, which can quote the other side's text. */
export function firstIssue({ issues: [issue] }: z.ZodError): string {
  const place = issue?.path
    .map(String)
    .join('.')
    .replace(/[^\w.-]/g, '?')
    .slice(0, 100);
  return `${issue?.code.replaceAll('_', ' ')}${place ? ` at ${place}` : ''}`;
}
