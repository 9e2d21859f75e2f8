/** The caller's own request, echoed in a hint. It must come back as it was sent. */
const ECHOED_COMMAND = /(\{"args":(?:"(?:[^"\\]|\\.)*"|[^"\s])*\})/;

/** The first phrase that fits wins, so the longer ones come first. */
const PHRASES: readonly [RegExp, string][] = [
  [/marks those that it may start with "canRun"/g, 'lists those that it may start'],
  [/GET \/hosts\/([a-z0-9-]+)\/api\/(acl\/short|acl|tasks)\b/g, 'list_hosts {"hosts":"$1"}'],
  [/ To talk to a job, drop "queue" and use POST \S+/g, ''],
  [/(GET|POST) \/hosts\/[a-z0-9-]+/g, '$1 '],
  [/GET \/api\/nodes\?name=<name>/g, 'results {"action":"find","where":{"name":"<name>"}}'],
  [
    /GET \/api\/nodes\?parent=null&sort=createdAt/g,
    'results {"action":"find","where":{"parent":null},"sort":"createdAt"}',
  ],
  [/GET \/api\/nodes\/(\w+)/g, 'results {"action":"get","id":"$1"}'],
  [/DELETE \/api\/nodes\/<id>/g, 'results {"action":"delete","id":"<id>"}'],
  [/Write data\.score=5, (.*) data\.score__gt=5\./g, 'Write {"data.score":5}, $1 {"data.score__gt":5}.'],
  [/as in sort=data\.score, or sort=-data\.score/g, 'as in data.score, or -data.score'],
  [/Send \?after=now/g, 'Send "after":"now"'],
  [/no area in \/api\/files/g, 'no area of files'],
  [/GET \/api\/hosts shows when it was last seen\. /g, ''],
  [/GET \/api\/hosts(\?rules=true)?/g, 'list_hosts'],
  [/GET \/api\/fleet\/runs/g, 'GET /api/jobs'],
  [/Put large data in a file under .*/g, 'Send a shorter one.'],
  [
    /Send it to POST \/api\/exec, without mode=stream/g,
    'Call exec without "stdin":true, terminal, tags and idempotencyKey',
  ],
  [/ For a slow command, send the same body to POST \/api\/jobs: see \S+/g, ''],
  [/, add "maxBytes" for its head and tail, or send the same body to POST \/api\/jobs: see \S+/g, '.'],
  [/Start it with POST \S+, or drop it with DELETE \S+/g, 'It was only defined, over HTTP, and never started.'],
  [/GET \/api\/jobs\?state=(\w+)/g, 'the $1 jobs (job_status without an id lists them)'],
  [/POST \/api\/jobs\/\w+\/kill/g, 'job_kill'],
  [/GET \/api\/jobs\/\w+(\?wait=\d+)?/g, 'job_status'],
  [/GET \/api\/jobs/g, 'job_status without an id'],
  [/Send \{"params":.* GET \/api\/tasks has their types\./g, "The tool's input schema has each parameter's type."],
  [/GET \/api\/tasks shows its state\./g, ''],
  [/GET \/api\/tasks lists the tasks/g, 'The list of tools has your tasks'],
  [/GET \/api\/acl\/short/g, 'list_allowed {"short":true}'],
  [/GET \/api\/acl/g, 'list_allowed'],
  [/GET \/ping answers/g, 'the server is back'],
  [/GET \/private\/skills\/([\w.-]+)\/SKILL\.md/g, 'the resource skill://tools/$1/SKILL.md'],
  [/^The body takes/g, 'This tool takes'],
];

/** The gate words its hints for HTTP. An MCP client has tools in place of those routes. */
export function hintForMcp(hint: string): string {
  const reword = (text: string): string => PHRASES.reduce((result, [from, to]) => result.replace(from, to), text);
  return hint
    .split(ECHOED_COMMAND)
    .map((piece, index) => (index % 2 ? piece : reword(piece)))
    .join('');
}
