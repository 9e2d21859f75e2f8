import type { CallToolResult } from '@modelcontextprotocol/server';
import { ApiError } from '../../base/errors/api-error.ts';
import { stackOf } from '../../base/errors/causes.ts';
import { type Signposts, withSignpost } from '../../features/fleet/signposts.ts';
import { hintForMcp } from './hints.ts';
import type { McpVisit } from './tool.ts';

const SIGNPOSTS: Signposts = {
  toRun: 'Nothing ran. Only exec, the tasks and list_hosts take "hosts", a selector, and only job_log takes "host".',
  toRules: 'Its hosts have their own rules: see list_hosts, and add "hosts" to run it there.',
};

/** Text alone: older clients hold even an error's structured content to the tool's output schema. */
export function toolError({ parts, origin }: McpVisit, cause: unknown): CallToolResult {
  const thrown = withSignpost(cause, parts.fleet.isOpenTo(origin.caller) ? SIGNPOSTS : undefined);
  const isKnown = thrown instanceof ApiError;
  if (!isKnown) parts.logger.error(`${origin.requestId} MCP: ${stackOf(thrown)}`);
  const text = isKnown
    ? describe(thrown)
    : `internal_error: the server failed\nTell the operator: the server's log has the cause, under ${origin.requestId}.`;
  return { isError: true, content: [{ type: 'text', text: parts.keyring.redact(text) }] };
}

/** For a field that the tool has, but that does not go with the others. */
export function misplacedField(field: string, hint: string): ApiError {
  return new ApiError(400, 'unexpected_field', `${field} does not belong in this call`, { hint });
}

function describe({ code, message, options: { hint, details = {} } }: ApiError): string {
  const facts = Object.entries(details)
    .filter(([, value]) => value !== undefined && !(Array.isArray(value) && value.length === 0))
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return [`${code}: ${message}`, hintForMcp(hint), ...facts].join('\n');
}
