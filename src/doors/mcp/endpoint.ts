// Invariant: all of this is built for one request and its key, and dropped with it. Nothing can reach another key.
import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';
import { guidesExtension } from './guides-extension.ts';
import { instructionsFor } from './instructions.ts';
import { INVALID_REQUEST, messagesIn, rpcError } from './json-rpc.ts';
import { tasksExtension } from './tasks-extension.ts';
import type { McpVisit } from './tool.ts';
import { serveTools } from './toolbox.ts';

const GREETINGS: readonly unknown[] = ['initialize', 'server/discover'];

export async function answerMcp(visit: McpVisit, request: Request, body: unknown): Promise<Response> {
  const methods = messagesIn(body).map(({ method }) => method);
  // The rate limit counts requests, and a batch would slip many commands past it.
  if (methods.filter((method) => method === 'tools/call').length > 1) {
    const refusal = rpcError(null, INVALID_REQUEST, 'Nothing ran. Send each tools/call in a request of its own.');
    return Response.json(refusal, { status: 400 });
  }
  const isGreeting = methods.some((method) => GREETINGS.includes(method));
  const onerror = (error: Error): void => visit.parts.logger.debug(`${visit.origin.requestId} MCP: ${error.message}`);
  return createMcpHandler(() => createServer(visit, isGreeting), { onerror }).fetch(request, { parsedBody: body });
}

function createServer(visit: McpVisit, isGreeting: boolean): McpServer {
  const tasks = tasksExtension(visit);
  const mcp = new McpServer(
    { name: 'agent-exec', version: visit.version },
    {
      ...(isGreeting && { instructions: instructionsFor(visit) }),
      capabilities: { resources: { listChanged: false } },
      extensions: [tasks, guidesExtension(visit)],
    },
  );
  serveTools(mcp.server, visit, tasks);
  return mcp;
}
