import * as z from 'zod';
import { wholeNumber } from '../../base/config/value-schemas.ts';
import { memoSchema } from '../../core/gate/command-schema.ts';

export const FILES_GUIDE = '/skills/file-routes/SKILL.md';
export const DEFAULT_PAGE_ENTRIES = 200;
const MAX_PAGE_ENTRIES = 1000;
const MAX_EDITS = 100;

/** From 1, and with both ends included. */
export interface LineRange {
  first: number;
  last: number;
}

const LINES_FORM = 'expected lines such as 10-40, 10- or 10, counted from 1';

export const linesSchema = z
  .string(LINES_FORM)
  .regex(/^[1-9]\d{0,14}(-\d{0,15})?$/, LINES_FORM)
  .refine((text) => lineRange(text).first <= lineRange(text).last, LINES_FORM)
  .describe('Only these lines, such as 10-40 or 10-.');

export function lineRange(text: string): LineRange {
  const [first = '', last = first] = text.split('-');
  return { first: Number(first), last: last === '' ? Number.POSITIVE_INFINITY : Number(last) };
}

export const readQuerySchema = z.object({
  lines: linesSchema.optional(),
  cursor: z.string().max(1024).optional().describe('In a folder, the name after which the page starts.'),
  limit: wholeNumber(1, MAX_PAGE_ENTRIES).optional().describe(`Entries in a page. Default: ${DEFAULT_PAGE_ENTRIES}.`),
});

/** Half of a surrogate pair has no bytes, so something else would be written in its place. */
export const wholeTextSchema = z.string().refine((text) => !/\p{Surrogate}/u.test(text), 'holds half of a character');

const editSchema = z.strictObject({
  old: wholeTextSchema.min(1, 'must not be empty').describe('Text that is there exactly once.'),
  new: wholeTextSchema,
});

const EDITS_FORM = `expected 1 to ${MAX_EDITS} edits, such as [{"old":"a = 1","new":"a = 2"}]`;

export const editRequestSchema = z.strictObject({
  edits: z
    .array(editSchema, EDITS_FORM)
    .min(1, EDITS_FORM)
    .max(MAX_EDITS, EDITS_FORM)
    .describe('Made in order, all or none.'),
  memo: memoSchema.optional(),
});

export const areaListSchema = z.object({ areas: z.array(z.object({ name: z.string(), write: z.boolean() })) });

export const entrySchema = z.object({
  name: z.string(),
  type: z.enum(['file', 'folder', 'link', 'other']),
  size: z.int().optional(),
  modified: z.string().optional(),
  protected: z.enum(['hidden', 'readOnly']).optional(),
  lossy: z.literal(true).optional().describe('The name is not UTF-8, so only a command can reach it.'),
});

export const folderPageSchema = z.object({
  entries: z.array(entrySchema),
  next: z.string().nullable().describe('The request for the next page.'),
});

export const writtenSchema = z.object({ size: z.int(), sha256: z.string() });

export type Edit = z.output<typeof editSchema>;
export type Entry = z.output<typeof entrySchema>;
export type AreaList = z.output<typeof areaListSchema>;
export type FolderPage = z.output<typeof folderPageSchema>;
export type Written = z.output<typeof writtenSchema>;
