import { withValueAt } from './directive-path.ts';
import type { Document } from './document.ts';
import { guideUrl } from './links.ts';
import { keyedRequest, surfaceOf } from './surfaces.ts';
import type { TaskSummary } from './task-summary.ts';

/** Adds the tasks to the JSON and Skill Script forms of a root guide. */
export function withTasks(document: Document, { list, example: { url, body } }: TaskSummary): Document {
  const guide = (format: 'json' | 'sjs'): string => guideUrl('/skills/tasks', format);
  return {
    ...document,
    json: () => {
      const json = { ...document.json(), tasks: { ...list, guide: guide('json') } };
      const isFirstRequest = 'endpoint' in json && json.endpoint === `POST ${url}`;
      return isFirstRequest ? withValueAt(json, ['request', 'body'], body) : json;
    },
    script: () => ({
      ...document.script(),
      '/api/tasks': { ...surfaceOf('GET', '/api/tasks'), document: guide('sjs'), response: list },
      [url]: { method: 'POST', url, document: guide('sjs'), request: keyedRequest('POST', body) },
    }),
  };
}
