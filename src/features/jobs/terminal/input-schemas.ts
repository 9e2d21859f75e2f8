import * as z from 'zod';
import { JOB_STATES } from '../job.ts';
import { inputRequestSchema, jobQuerySchema } from '../schemas.ts';
import { bytesOfKey, KNOWN_KEYS } from './keys.ts';
import { terminalSizeSchema } from './schemas.ts';

const MAX_KEYS = 256;

const keySchema = z.string().refine((name) => bytesOfKey(name) !== undefined, {
  error: ({ input }) =>
    `${JSON.stringify(String(input).slice(0, 40))} is no key. Send text in "data". The keys are ${KNOWN_KEYS}`,
});

const { wait, until, maxBytes } = jobQuerySchema.shape;

export const exchangeRequestSchema = inputRequestSchema.extend({
  keys: z
    .array(keySchema)
    .max(MAX_KEYS)
    .optional()
    .describe('On a terminal, keys to press after data, such as Enter, Ctrl-C, Up, Tab, Escape, F1.'),
  wait: wait.describe('Wait this many ms, or for until, and return only the output since this write.'),
  until: until.describe('Stop waiting once that output holds this text, such as a prompt. The echo does not count.'),
  screen: z.boolean().optional().describe('true returns the screen as the output, for a program that fills it.'),
  maxBytes,
});

export const exchangeQuerySchema = z.object(
  exchangeRequestSchema.pick({ wait: true, until: true, maxBytes: true }).shape,
);

export type InputRequest = z.output<typeof exchangeRequestSchema>;

export const resizeRequestSchema = terminalSizeSchema.extend({ memo: inputRequestSchema.shape.memo });

export const screenViewSchema = z.object({
  id: z.string(),
  state: z.enum(JOB_STATES),
  cols: z.int(),
  rows: z.int(),
  text: z.string().describe('One line for each row, without colours or blanks at the end.'),
  cursor: z.object({ row: z.int(), col: z.int() }).describe('Counted from 1.'),
  modes: z.array(z.int()).describe('Which of the DEC modes 1, 1049 (the alternate screen) and 2004 are on.'),
  offset: z.int().describe('How many bytes of the log it shows.'),
  isReset: z.literal(true).optional().describe('The last output was too costly to draw. The log has it.'),
});

export type ScreenView = z.output<typeof screenViewSchema>;
