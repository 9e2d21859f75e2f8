import type { CallToolResult, ToolAnnotations } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import {
  editRequestSchema,
  entrySchema,
  linesSchema,
  wholeTextSchema,
  writtenSchema,
} from '../../../features/files/schemas.ts';
import { defineTool, READS_ONLY, type Tool, type ToolProvider } from '../tool.ts';

const DEFAULT_PAGE_BYTES = 32_768;
const MAX_PAGE_BYTES = 262_144;
const REPLACES: ToolAnnotations = { readOnlyHint: false, destructiveHint: true, openWorldHint: false };

const address = {
  area: z.string().optional().describe('Default: the first.'),
  path: z.string().describe("From the area's folder."),
};
const encoding = z.enum(['utf8', 'base64']).optional();
const ifMatch = z.string().max(100).optional().describe('Only if the file still has this etag.');
const savedSchema = writtenSchema.extend({ etag: z.string() });

const readSchema = z.strictObject({
  ...address,
  path: address.path.optional(),
  lines: linesSchema.optional(),
  offset: z.int().min(0).optional().describe('The first byte.'),
  maxBytes: z.int().min(4).max(MAX_PAGE_BYTES).optional().describe(`Default: ${DEFAULT_PAGE_BYTES}.`),
  encoding,
  cursor: z.string().max(1024).optional(),
});
const writeSchema = z.strictObject({
  ...address,
  content: wholeTextSchema,
  encoding,
  ifMatch,
  memo: memoSchema.optional(),
});
const editSchema = z.strictObject({ ...address, ...editRequestSchema.shape, ifMatch });

export type ReadFields = z.output<typeof readSchema>;
export type WriteFields = z.output<typeof writeSchema>;
export type EditFields = z.output<typeof editSchema>;

const calls = (): Promise<typeof import('./file-calls.ts')> => import('./file-calls.ts');

function fileRead(areas: readonly string[]): Tool {
  return defineTool({
    name: 'file_read',
    title: 'Read a file or list a folder',
    description: `A page of a file or of a folder's entries; "next" gives the rest. Areas: ${areas.join(', ')}.`,
    annotations: READS_ONLY,
    input: readSchema,
    output: z.object({
      text: z.string().optional(),
      size: z.int().optional(),
      etag: z.string().optional(),
      lossy: z.literal(true).optional().describe('It is not UTF-8.'),
      entries: z.array(entrySchema).optional(),
      next: z.string().optional(),
    }),
    call: async (fields, call): Promise<CallToolResult> =>
      (await calls()).read(fields, fields.maxBytes ?? DEFAULT_PAGE_BYTES, areas[0] ?? '', call),
  });
}

function writingTools(areas: readonly string[], writable: readonly string[]): Tool[] {
  const where = `Areas that you may write: ${writable.join(', ')}.`;
  // A path must mean the same file to all three tools.
  const [usual = ''] = areas;
  const field = { area: z.string().optional().describe(`Default: ${usual}.`) };
  return [
    defineTool({
      name: 'file_write',
      title: 'Write a file',
      description: `Makes or replaces a whole file, and its folders. ${where}`,
      annotations: { ...REPLACES, idempotentHint: true },
      input: writeSchema.extend(field),
      output: savedSchema,
      call: async (fields, call) => (await calls()).write(fields, usual, call),
    }),
    defineTool({
      name: 'file_edit',
      title: 'Edit a file',
      description: `Replaces each "old" with its "new". Line ends and encoding are kept. ${where}`,
      annotations: REPLACES,
      input: editSchema.extend(field),
      output: savedSchema,
      call: async (fields, call) => (await calls()).edit(fields, usual, call),
    }),
  ];
}

export const fileTools: ToolProvider = ({ parts, origin }) => {
  const areas = parts.files.offeredTo(origin.caller);
  if (areas.length === 0) return [];
  const names = areas.map(({ name }) => name);
  const writable = areas.filter(({ write }) => write).map(({ name }) => name);
  return [fileRead(names), ...(writable.length > 0 ? writingTools(names, writable) : [])];
};
