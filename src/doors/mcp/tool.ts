import type { CallToolResult, ToolAnnotations } from '@modelcontextprotocol/server';
import type * as z from 'zod';
import type { Origin } from '../../core/gate/request.ts';
import type { Job } from '../../features/jobs/job.ts';
import type { McpParts } from './parts.ts';

/** One request to `/mcp`, which has passed the door. */
export interface McpVisit {
  parts: McpParts;
  version: string;
  origin: Origin;
}

export interface ToolCall extends McpVisit {
  /** Aborts when the client stops waiting. */
  signal: AbortSignal;
  /** Set if the client has declared the tasks extension. */
  asTask: ((job: Job) => Promise<CallToolResult>) | undefined;
}

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  name: string;
  title: string;
  description: string;
  annotations: ToolAnnotations;
  input: Input;
  output: z.ZodObject;
  /** The task that it starts, and the names of its parameters. */
  task?: { name: string; params: readonly string[] };
  /** An `ApiError` becomes a tool error with its hint. */
  call(fields: z.output<Input>, call: ToolCall): Promise<CallToolResult> | CallToolResult;
}

/** Asked at each request, so that the tools can follow the key and the settings. */
export type ToolProvider = (visit: McpVisit) => readonly Tool[];

export const READS_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

/** An allowed command may do anything, and the server cannot tell which ones do. */
export const MAY_DO_ANYTHING: ToolAnnotations = {
  readOnlyHint: false,
  destructiveHint: true,
  idempotentHint: false,
  openWorldHint: true,
};

/** Only there to infer the type of `call`'s fields from `input`. */
export function defineTool<Input extends z.ZodObject>(tool: Tool<Input>): Tool {
  return tool;
}

/** How a result names the call to make next. */
export function nextCall(tool: string, fields: object): string {
  return `${tool} ${JSON.stringify(fields)}`;
}
