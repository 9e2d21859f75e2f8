import { withValueAt } from './directive-path.ts';
import type { Document } from './document.ts';
import type { Guide } from './guide.ts';
import { guideUrl } from './links.ts';
import { blocks } from './markdown-text.ts';
import { keyedRequest, surfaceOf } from './surfaces.ts';
import type { TaskSummary } from './task-summary.ts';

const DESCRIPTION = 'Start the named tasks of an agent-exec server over HTTP.';

const BODY = `# agent-exec

Your key starts tasks: commands that this machine's operator has fixed. It can run no other command. Send it in an \`X-API-Key\` header with every request, and send bodies as \`application/json\`.

Start a task only when your work calls for it. A parameter marked \`?\` is optional.

The reply is a job. HTTP 202 means that it still runs or waits for the operator's approval: send the request in \`next\` until \`finishedAt\` is set, and again if it has \`retriedAs\`. Do not start the task again. It worked if \`state\` is \`exited\` and \`exitCode\` is 0; read \`output\` and \`stderr\`.

An error is \`{error, code, hint, skill}\`, and \`hint\` says what to send next. If you need anything else, tell the user: only the operator can allow it.`;

/** What stands in for the root guide when a key may start tasks and run no command. */
export function tasksOnlyGuide(root: Guide, { example }: TaskSummary): Guide {
  const endpoint = `POST ${example.url}`;
  const header = `---\nname: ${root.name}\ndescription: ${DESCRIPTION}\nmetadata:\n  endpoint: ${endpoint}\n---`;
  return { ...root, description: DESCRIPTION, endpoint, body: BODY, markdown: blocks(header, BODY), directives: [] };
}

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
