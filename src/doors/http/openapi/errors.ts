/** Each code's status, then the `error` and `hint` of its example. */
export const ERRORS = {
  bad_request: [400, 'the path has a broken %-escape', 'Send a plain HTTP/1.1 request.'],
  invalid_json: [400, 'the request body is not valid JSON', 'Send UTF-8 JSON with double quotes.'],
  unexpected_field: [400, 'unexpected request body field', 'The body takes only args, memo.'],
  invalid_field: [400, 'memo must be one string of at most 4096 bytes', 'Shorten memo or leave it out.'],
  invalid_args: [400, 'args array is required', 'Send {"args":["aexec","--version"]}'],
  invalid_query: [400, 'a parameter has a value that it does not take', 'Mend or drop it, and send it again.'],
  invalid_param: [400, 'the parameter "branch" is required', 'GET /api/tasks lists the parameters.'],
  stream_plugin_command_not_supported: [400, 'a plugin edits the output of this command', 'Send it unstreamed.'],
  unauthorized: [401, 'unauthorized', 'Send the key in the header X-API-Key.'],
  ip_denied: [403, 'this address may not connect', 'Ask the operator to admit it.'],
  origin_denied: [403, 'pages of this origin may not use /mcp', 'Send no Origin header.'],
  command_not_allowed: [403, 'command not allowed: git push', 'GET /api/acl/short lists what may run.'],
  command_denied: [403, 'command denied: sudo ls', 'Do not work around this.'],
  task_not_allowed: [403, 'this key may not start that task', 'GET /api/tasks lists the tasks.'],
  workspace_not_found: [
    403,
    "this key's workspace is no longer in the settings",
    'Ask the operator to share it again.',
  ],
  task_not_found: [404, 'no such task', 'GET /api/tasks lists the tasks.'],
  not_found: [404, 'no such guide', 'GET /skills lists the guides.'],
  job_not_found: [404, 'no such job', 'GET /api/jobs lists the jobs of your key.'],
  timeout: [408, 'the command ran longer than 120000 ms', 'Send the same body to POST /api/jobs.'],
  invalid_state: [409, 'the job is running, so it cannot be deleted', 'Wait for it, or stop it.'],
  task_unsafe: [409, 'the task cannot start: a parameter would be run as code', 'Tell the operator.'],
  request_too_large: [413, 'the request body is larger than 1048576 bytes', 'Send a smaller body.'],
  max_output_exceeded: [413, 'the output passed 1048576 bytes', 'Send the same body to POST /api/jobs.'],
  idempotency_key_reused: [422, 'this Idempotency-Key was used for a different request', 'Send a new key.'],
  rate_limited: [429, 'too many requests', 'Wait 12 s, then send the same request again.'],
  too_many_concurrent_exec: [429, 'too many commands are running (the limit is 4)', 'Send it again in a second.'],
  too_many_queued_jobs: [429, '1000 jobs are queued already', 'Retry later.'],
  too_many_pending: [429, '20 requests of this key wait for approval already', 'Wait for an answer to one.'],
  input_backlog: [429, 'the job has not read its earlier input', 'Retry later.'],
  internal_error: [500, 'the server failed', 'Tell the operator.'],
  plugin_before_error: [500, "a plugin's hook failed before the command", 'Tell the operator.'],
  plugin_after_error: [500, "a plugin's hook failed after the command", 'Tell the operator.'],
  terminal_unavailable: [501, 'this server cannot make a terminal', 'Send it without "terminal".'],
  disabled: [503, 'agent-exec is disabled', 'Ask the operator to enable it.'],
  settings_invalid: [503, 'the settings are invalid', 'Tell the operator, then retry.'],
  audit_unavailable: [503, 'the audit log cannot be written', 'Tell the operator, then retry.'],
  sandbox_unavailable: [503, "the command's sandbox cannot be set up", 'Tell the operator.'],
  server_stopping: [503, 'the server is stopping', 'Retry once GET /ping answers.'],
} as const satisfies Record<string, readonly [number, string, string]>;

export type ErrorCode = keyof typeof ERRORS;

export const ON_EVERY_ROUTE: readonly ErrorCode[] = ['ip_denied', 'rate_limited', 'internal_error', 'disabled'];
export const WITH_A_KEY: readonly ErrorCode[] = ['unauthorized', 'invalid_field'];
export const WITH_A_BODY: readonly ErrorCode[] = ['invalid_json', 'unexpected_field', 'request_too_large'];

/** From every route that sends a command through the gate. */
export const AT_THE_GATE: readonly ErrorCode[] = [
  'invalid_args',
  'stream_plugin_command_not_supported',
  'command_not_allowed',
  'command_denied',
  'workspace_not_found',
  'too_many_pending',
  'too_many_queued_jobs',
  'plugin_before_error',
  'settings_invalid',
  'audit_unavailable',
  'sandbox_unavailable',
  'server_stopping',
];
