import { formatDuration, parseDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { LONGEST_WAIT_MS, MAX_USES, type Terms } from '../../features/fleet/joining/terms.ts';
import { queuesSchema, type Tags, tagsSchema } from '../../features/fleet/names.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { OFFER_OPTIONS } from './join-commands.ts';

export function readTerms(options: SharedOptions<typeof OFFER_OPTIONS>, usualLife: string): Terms {
  const { tag = [], queue, uses = '1', expires = usualLife } = options;
  return {
    tags: readTags(tag),
    queues: readQueues(queue),
    uses: readCount('--uses', uses, 1, MAX_USES),
    lifeMs: readSpan('--expires', expires),
  };
}

export function readTags(words: readonly string[]): Tags {
  // A selector and `fleet hosts` write several tags with commas, so people do that here too.
  const pairs = words
    .flatMap((word) => word.split(','))
    .map((word): [string, string] => {
      const [, name, value] = /^([A-Za-z0-9][^=]*)=(.*)$/.exec(word) ?? [];
      if (name && value) return [name, value];
      throw new OperatorError(`${JSON.stringify(word)} is not a tag. Write it as name=value, such as role=web.`);
    });
  const [twice] = pairs.find(([name], at) => pairs.findIndex(([other]) => other === name) < at) ?? [];
  if (twice) throw new OperatorError(`The tag ${twice} is given twice, but a host has one value for each.`);
  const { data, error } = tagsSchema.safeParse(Object.fromEntries(pairs));
  if (data) return data;
  const [issue] = error.issues;
  const cause = issue?.code === 'invalid_key' ? issue.issues[0]?.message : issue?.message;
  throw new OperatorError(`The tags cannot be used: ${cause}.`);
}

export function readQueues(words: readonly string[] | undefined): string[] | undefined {
  if (!words?.length) return undefined;
  const names = words.flatMap((word) => word.split(','));
  const { data, error } = queuesSchema.safeParse(names);
  if (data) return data;
  const [issue] = error.issues;
  const name = names[Number(issue?.path[0])];
  const what = name === undefined ? 'The queues' : `The queue ${JSON.stringify(name)}`;
  throw new OperatorError(`${what} cannot be used: ${issue?.message}.`);
}

export function readCount(flag: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new OperatorError(`${flag} is ${JSON.stringify(text)}. Give a whole number from ${least} to ${most}.`);
}

export function readSpan(flag: string, text: string, leastMs = 1000, mostMs = LONGEST_WAIT_MS): number {
  const ms = parseDuration(text) ?? 0;
  if (ms >= leastMs && ms <= mostMs) return ms;
  const range = `from ${formatDuration(leastMs)} to ${formatDuration(mostMs)}`;
  throw new OperatorError(`${flag} is ${JSON.stringify(text)}. Give a duration such as 2h or 7d, ${range}.`);
}

/** Six digits as people read them out. */
export function spaced(digits: string): string {
  return `${digits.slice(0, 3)} ${digits.slice(3)}`;
}
