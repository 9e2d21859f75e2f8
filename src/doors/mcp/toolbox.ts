import { type Tool as ListedTool, ProtocolError, ProtocolErrorCode, type Server } from '@modelcontextprotocol/server';
import { declaresTasksExtension, type TasksExtension } from '@modelcontextprotocol/server/ext/tasks';
import * as z from 'zod';
import { EXEC_GUIDE } from '../../core/gate/command-schema.ts';
import { extrasOf } from '../../features/guides/key/extras.ts';
import type { Job } from '../../features/jobs/job.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import type { McpVisit, Tool, ToolCall, ToolProvider } from './tool.ts';
import { toolError } from './tool-error.ts';
import { execTools } from './tools/exec.ts';
import { fileTools } from './tools/files.ts';
import { jobControlTools } from './tools/job-control.ts';
import { jobLogTools } from './tools/job-log.ts';
import { jobStatusTools } from './tools/job-status.ts';
import { ruleTools } from './tools/list-allowed.ts';
import { namedTaskTools } from './tools/named-tasks.ts';

const PROVIDERS: readonly ToolProvider[] = [
  execTools,
  jobStatusTools,
  jobLogTools,
  jobControlTools,
  fileTools,
  ruleTools,
  namedTaskTools,
];

/** Not the SDK's `registerTool`: its errors for wrong arguments would not say what to send instead. */
export function serveTools(server: Server, visit: McpVisit, tasks: TasksExtension): void {
  server.registerCapabilities({ tools: { listChanged: false } });
  server.setRequestHandler('tools/list', async () => ({ tools: (await toolsFor(visit)).map(listed) }));
  server.setRequestHandler('tools/call', async ({ params }, context) => {
    const tool = toolNamed(await toolsFor(visit), params.name);
    const asTask: ToolCall['asTask'] = declaresTasksExtension(context)
      ? (job: Job) => tasks.create(context, { context: { id: job.id } })
      : undefined;
    try {
      const fields = parseFields(tool.input, params.arguments ?? {}, EXEC_GUIDE);
      return await tool.call(fields, { ...visit, signal: context.mcpReq.signal, asTask });
    } catch (error) {
      return toolError(visit, error);
    }
  });
}

async function toolsFor(visit: McpVisit): Promise<Tool[]> {
  const tools = PROVIDERS.flatMap((provide) => provide(visit));
  const { events, results } = extrasOf(visit.parts, visit.origin.caller);
  if (events) tools.push((await import('./tools/events.ts')).eventsTool(events.sends));
  if (results) tools.push((await import('./tools/results.ts')).resultsTool(results.mayAdd));
  if (!visit.parts.fleet.isOpenTo(visit.origin.caller)) return tools;
  return (await import('./fleet/tools.ts')).withFleet(tools, visit);
}

function toolNamed(tools: readonly Tool[], name: string): Tool {
  const tool = tools.find((candidate) => candidate.name === name);
  if (tool) return tool;
  const names = tools.map((known) => known.name).join(', ');
  const message = `Unknown tool ${JSON.stringify(name.slice(0, 100))}. The tools are ${names}.`;
  throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}

function listed({ name, title, description, annotations, input, output }: Tool): ListedTool {
  const inputSchema = jsonSchemaOf(input, 'input');
  // Open, since a client keeps this list while a change of the settings can add a field to a result.
  const { additionalProperties, ...outputSchema } = jsonSchemaOf(output, 'output');
  return { name, title, description, annotations, inputSchema, outputSchema };
}

/** Without the dialect, which older clients refuse, and without bounds that only cost tokens. */
function jsonSchemaOf(schema: z.ZodObject, io: 'input' | 'output'): ListedTool['inputSchema'] {
  const { $schema, ...rest } = z.toJSONSchema(schema, {
    io,
    override: ({ jsonSchema }) => {
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      // Python's validators, among others, cannot read Unicode property escapes.
      if (jsonSchema.pattern?.includes('\\p{') || jsonSchema.pattern?.includes('\\0')) delete jsonSchema.pattern;
    },
  });
  // Some models' tool formats have anyOf, but no list of types.
  for (const field of Object.values(rest.properties ?? {})) {
    if (typeof field !== 'object' || !Array.isArray(field.type)) continue;
    field.anyOf = field.type.map((type) => ({ type }));
    delete field.type;
  }
  return rest as ListedTool['inputSchema'];
}
