import type { IncomingHttpHeaders } from 'node:http';
import { ApiError } from '../../../base/errors/api-error.ts';
import { visitHost } from '../../link/hosts/call-host.ts';
import { hostLost } from '../../link/hosts/failures.ts';
import type { ToolCall } from '../tool.ts';

interface Question {
  host: string;
  method?: 'GET' | 'HEAD';
  target: string;
  /** What the host sends beyond this is dropped. */
  maxBytes: number;
}

/** A reading route of one host, by the same way as over HTTP. */
export async function askHost(
  { parts, origin, signal }: ToolCall,
  { host, method = 'GET', target, maxBytes }: Question,
): Promise<{ headers: IncomingHttpHeaders; body: Buffer }> {
  const reply = await visitHost(parts.fleet.requireHub().parts, { origin, host, method, target, signal });
  if (reply.statusCode !== 200) {
    reply.destroy();
    throw refusalOf(host, reply.statusCode);
  }
  const chunks: Buffer[] = [];
  let room = maxBytes;
  try {
    for await (const chunk of reply) {
      chunks.push(chunk.subarray(0, room));
      room -= chunk.length;
      if (room < 0) break;
    }
  } catch {
    throw hostLost(host, method);
  }
  return { headers: reply.headers, body: Buffer.concat(chunks) };
}

/** In the hub's own words, since a tool error is read as the server's. */
function refusalOf(host: string, status: number | undefined): ApiError {
  if (status === 404) {
    const hint = 'job_status has what the run kept of its output.';
    return new ApiError(404, 'job_not_found', `${host} no longer has that job`, { hint });
  }
  const hint = 'Call it once more in a few seconds. If that fails too, tell the operator.';
  return new ApiError(502, 'host_refused', `${host} refused to answer, with the status ${status}`, { hint });
}
