import { inspect } from 'node:util';
import { ApiError } from '../../base/errors/api-error.ts';
import type { Logger } from '../../base/log/logger.ts';
import { visible } from '../../base/log/visible.ts';

export type Stage = 'before' | 'after' | 'route';

const LONGEST_CAUSE = 300;
const WHAT_RAN: Readonly<Record<Stage, string>> = {
  before: 'The command did not run.',
  after: 'The command ran, so do not simply send it again.',
  route: 'It may have done part of its work.',
};

export function guideOf(plugin: string): string {
  return `/private/skills/${plugin}/SKILL.md`;
}

export function isStatus(value: unknown, lowest: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= lowest && value <= 599;
}

/** One line about a thrown value, which may be anything. */
export function causeOf(thrown: unknown): string {
  const text = thrown instanceof Error ? thrown.message : thrown;
  const [line = ''] = (typeof text === 'string' ? text : inspect(text, { breakLength: Infinity })).split('\n');
  return line.slice(0, LONGEST_CAUSE);
}

/** What the caller is told when a plugin's code throws. Unless the plugin meant it, the log gets the stack. */
export function explainThrown(
  thrown: unknown,
  { plugin, stage, requestId, logger }: { plugin: string; stage: Stage; requestId: string; logger: Logger },
): ApiError {
  if (thrown instanceof ApiError) return thrown;
  const { apiStatus, apiCode, message, expose, status } = Object(thrown) as Record<string, unknown>;
  const skill = guideOf(plugin);
  // Express and its middleware mark the caller's own mistakes in their way.
  const isCallersFault = stage === 'route' && (expose === true || thrown instanceof URIError);
  const meant = apiStatus ?? (isCallersFault ? status : undefined);
  if (isStatus(meant, 400)) {
    const code = typeof apiCode === 'string' && apiCode ? apiCode : `plugin_${stage}_error`;
    const hint = `The plugin "${plugin}" gave this answer. GET ${skill} says what it accepts.`;
    return new ApiError(meant, code, typeof message === 'string' && message ? message : code, { hint, skill });
  }
  logger.error(`${requestId} plugin ${plugin}, ${stage}: ${inspect(thrown)}`);
  // What `after` throws may quote the very output that it was to hide.
  const cause = stage === 'after' ? '' : `: ${visible(causeOf(thrown))}`;
  return new ApiError(500, `plugin_${stage}_error`, `the plugin "${plugin}" failed${cause}`, {
    hint: `${WHAT_RAN[stage]} Tell the operator: the server's log has the cause, under ${requestId}.`,
    skill,
  });
}
