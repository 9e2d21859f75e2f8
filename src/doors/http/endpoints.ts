// The one table of routes. To add one, give it a line here: the type checker then asks for its schemas, under the
// same name, in openapi/operations.ts.

/** `UNLISTED` keeps a route out of `/api`, whose reader pays for each token. The others do, unless the key has that feature. */
type Listing = typeof UNLISTED | Feature;
type Feature = typeof FOR_A_FLEET | typeof FOR_EVENTS | typeof FOR_RESULTS;
type Entry = readonly [request: `${string} /${string}`, description: string, listing?: Listing];
const UNLISTED = 'unlisted';
const FOR_A_FLEET = 'fleet';
const FOR_EVENTS = 'events';
const FOR_RESULTS = 'results';

const WITH_KEY = {
  exec: ['POST /api/exec', 'Run a command: {"args":["program","argument"]}'],
  listRules: ['GET /api/acl', 'What your key may run, with all details'],
  listRulesShort: ['GET /api/acl/short', 'The same in short, grouped by program'],
  checkCommand: ['POST /api/acl/check', 'The verdict on {"args":[...]}, without running it'],
  createJob: ['POST /api/jobs', 'Run a slow or talkative command: {"args":[...],"wait":10000}'],
  listJobs: ['GET /api/jobs', 'Your jobs, newest first: ?state= ?tag= ?limit= ?cursor='],
  getJob: ['GET /api/jobs/:id', 'A job and its output: ?wait=ms ?until=text ?maxBytes='],
  getJobLog: ['GET /api/jobs/:id/log', 'Raw output: ?stream= ?offset= ?limit= ?tail='],
  followJob: ['GET /api/jobs/:id/events', 'Output and state, as server-sent events'],
  startJob: ['POST /api/jobs/:id/start', 'Start a job that was created with "start":false'],
  killJob: ['POST /api/jobs/:id/kill', 'Stop a job: {"signal":"TERM"}'],
  sendJobInput: ['POST /api/jobs/:id/stdin', 'Give a job input: {"data":"text","until":"prompt","close":true}'],
  getJobScreen: ['GET /api/jobs/:id/screen', "The screen of a job's terminal, as text"],
  resizeJobTerminal: ['POST /api/jobs/:id/resize', 'Resize it: {"cols":120,"rows":40}'],
  setJobTags: ['PUT /api/jobs/:id/tags', 'Replace the tags of a job: {"tags":["build"]}'],
  deleteJob: ['DELETE /api/jobs/:id', 'Delete a job that is not running, and its logs'],
  listTasks: ['GET /api/tasks', "The operator's named tasks, and their parameters"],
  runTask: ['POST /api/tasks/:name/run', 'Start a task, as a job: {"params":{...},"wait":10000}'],
  listEvents: ['GET /api/events', 'What has happened to your jobs and tasks: ?type= ?after= ?wait=ms', FOR_EVENTS],
  sendEvent: ['POST /api/events', 'Send an event: {"type":"custom.name","data":{...}}', FOR_EVENTS],
  listAreas: ['GET /api/files', 'The areas whose files your key may use', UNLISTED],
  getFile: ['GET /api/files/:area/:path', "A file's bytes, or a page of a folder", UNLISTED],
  putFile: ['PUT /api/files/:area/:path', 'Make or replace a file', UNLISTED],
  editFile: ['PATCH /api/files/:area/:path', 'Replace pieces of a text file', UNLISTED],
  deleteFile: ['DELETE /api/files/:area/:path', 'Delete a file, a link or an empty folder', UNLISTED],
  addNode: ['POST /api/nodes', 'Keep a result, or a tree of them: {"name":"unit","data":{"score":7}}', FOR_RESULTS],
  findNodes: ['GET /api/nodes', 'Search your results: ?parent= ?data.score__gt=5 ?sort=', FOR_RESULTS],
  getNode: ['GET /api/nodes/:id', 'One result', FOR_RESULTS],
  getNodeTree: ['GET /api/nodes/:id/tree', 'A result, with those below it', FOR_RESULTS],
  getArtifact: ['GET /api/nodes/:id/artifacts/:name', 'A file that a job has left', FOR_RESULTS],
  deleteNode: ['DELETE /api/nodes/:id', 'Delete a result, and all below it', FOR_RESULTS],
  listHosts: ['GET /api/hosts', 'The hosts of a hub that your key reaches: ?rules=true ?hosts=', FOR_A_FLEET],
  listQueues: ['GET /api/fleet/queues', 'The queues that your key may use, with depth and workers', FOR_A_FLEET],
  createFleetRun: ['POST /api/fleet/runs', 'Run a command on many hosts: {"hosts":"web-*","args":[...]}', FOR_A_FLEET],
  listFleetRuns: ['GET /api/fleet/runs', 'Your fleet runs, newest first', FOR_A_FLEET],
  getFleetRun: ['GET /api/fleet/runs/:id', 'A fleet run, with its hosts in groups: ?wait=ms', FOR_A_FLEET],
  killFleetRun: ['POST /api/fleet/runs/:id/kill', 'Stop a fleet run on all of its hosts', FOR_A_FLEET],
  getHostGuide: ['GET /hosts/:name/SKILL.md', "One host's guide. Its routes go after /hosts/:name", FOR_A_FLEET],
  getHostOpenApi: ['GET /hosts/:name/openapi.json', "One host's routes, in OpenAPI 3.1", UNLISTED],
  execOnHost: ['POST /hosts/:name/api/exec', 'Run a command on one host', UNLISTED],
  getJobOnHost: ['GET /hosts/:name/api/jobs/:id', 'A job of one host, and its output', UNLISTED],
  getJobLogOnHost: ['GET /hosts/:name/api/jobs/:id/log', "The raw output of one host's job", UNLISTED],
  listPlugins: ['GET /api/plugins', 'The installed plugins and their guides'],
  listPrivateGuides: ['GET /private/skills', 'Guides for the tools on this machine'],
  getPrivateIndex: ['GET /private', 'The same as /private/skills', UNLISTED],
  getPrivateGuide: ['GET /private/skills/:name', "A plugin's guide", UNLISTED],
  getPrivateGuideFile: ['GET /private/skills/:name/SKILL', "A plugin's guide, by its file name", UNLISTED],
  listReferences: ['GET /private/skills/:name/references', "The references of a plugin's guide", UNLISTED],
  getReference: ['GET /private/skills/:name/references/:file', 'One reference', UNLISTED],
  mcp: ['POST /mcp', 'The Model Context Protocol, over Streamable HTTP'],
} as const satisfies Record<string, Entry>;

const WITHOUT_KEY = {
  getRootGuideText: ['GET /SKILL.md', 'The guide to start with'],
  getRootGuide: ['GET /SKILL', 'The guide to start with, in any format', UNLISTED],
  getHome: ['GET /', 'What this server is, and where to start', UNLISTED],
  getIndex: ['GET /index', 'The same as /', UNLISTED],
  listGuides: ['GET /skills', 'The public guides'],
  getGuide: ['GET /skills/:name', 'A public guide'],
  getGuideFile: ['GET /skills/:name/SKILL', 'A public guide, by its file name', UNLISTED],
  listRoutes: ['GET /api', 'The list of routes'],
  getApiGuide: ['GET /api/SKILL', 'The guide to what all routes share', UNLISTED],
  getAclGuide: ['GET /api/acl/SKILL', 'The guide to the rules', UNLISTED],
  getExecGuide: ['GET /api/exec/SKILL', 'The guide to running a command', UNLISTED],
  getJobsGuide: ['GET /api/jobs/SKILL', 'The guide to jobs', UNLISTED],
  getPluginsGuide: ['GET /api/plugins/SKILL', 'The guide to plugins', UNLISTED],
  getOpenApi: ['GET /openapi.json', 'Every route, in OpenAPI 3.1'],
  listSkills: ['GET /.well-known/agent-skills/index.json', 'The public guides, to install as Agent Skills'],
  getSkill: ['GET /.well-known/agent-skills/:name/SKILL.md', 'A guide to install', UNLISTED],
  listSkillsV1: ['GET /.well-known/skills/index.json', 'The guides to install, in the older layout', UNLISTED],
  getSkillV1: ['GET /.well-known/skills/:name/SKILL.md', 'A guide to install, in the older layout', UNLISTED],
  getLlmsText: ['GET /llms.txt', 'Links to the public guides, for a language model', UNLISTED],
  ping: ['GET /ping', 'Answers pong'],
} as const satisfies Record<string, Entry>;

export type OperationId = keyof typeof WITH_KEY | keyof typeof WITHOUT_KEY;

export interface Endpoint {
  id: OperationId;
  method: string;
  path: string;
  description: string;
  needsKey: boolean;
  listing: Listing | undefined;
}

export const ENDPOINTS: readonly Endpoint[] = [...endpointsOf(WITH_KEY, true), ...endpointsOf(WITHOUT_KEY, false)];

/** What `/api` lists, and what a 404 points to. */
export function listedEndpoints(has: Partial<Record<Feature, boolean>>): Endpoint[] {
  return ENDPOINTS.filter(({ listing }) => !listing || (listing !== UNLISTED && has[listing]));
}

export function describeEndpoint({ description, needsKey }: Endpoint): string {
  return needsKey ? description : `${description} (no key needed)`;
}

function endpointsOf(table: Record<string, Entry>, needsKey: boolean): Endpoint[] {
  return Object.entries(table).map(([id, [request, description, listing]]) => {
    const [method = '', path = ''] = request.split(' ');
    return { id: id as OperationId, method, path, description, needsKey, listing };
  });
}
