import { bulletList } from '../markdown-text.ts';
import type { Extras } from './extras.ts';
import { someNames } from './fit.ts';

const BYTES_FOR_NAMES = 200;

/** A line each for queues, events and results. It is empty for a key that has none of them. */
export function extrasSection({ queues, keepsFiles, events, results }: Extras, share: number): string {
  const names = someNames(queues, Math.min(share, BYTES_FOR_NAMES), '`GET /api/fleet/queues`');
  const sending = events?.sends.length ? ' To send one' : ' More';
  const keeping = keepsFiles
    ? 'a job with `"artifacts":["dist/*"]` keeps those files in its `node`'
    : "a job's `node` holds the files that it kept";
  const lines = [
    queues.length > 0 &&
      `Queues: ${names}. \`POST /api/jobs\` with \`{"queue":"<name>","args":[…]}\` runs on one free host. On HTTP 202, follow \`next\`.`,
    events &&
      `Events: \`GET /api/events?wait=30000\` tells of your jobs and tasks; send \`next\` as \`&after=\`.${sending}: \`/skills/events\`.`,
    results &&
      `Results: ${keeping}: \`GET /api/nodes/<node>\`, then add \`/artifacts/<name>\`. To ${results.mayAdd ? 'add or ' : ''}search: \`/skills/results\`.`,
  ].filter((line) => typeof line === 'string');
  return lines.length > 0 ? `## Also\n\n${bulletList(lines)}` : '';
}
