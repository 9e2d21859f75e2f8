// Which files a job or a task wants kept. `features/results/artifacts/` finds and keeps them.

import * as z from 'zod';

const MAX_PATTERNS = 32;
const MAX_PATTERN_LENGTH = 256;

const patternSchema = z
  .string()
  .max(MAX_PATTERN_LENGTH, `a pattern has at most ${MAX_PATTERN_LENGTH} characters`)
  .regex(/^[^\p{Cc}\p{Surrogate}]+$/u, 'a pattern cannot be empty, or hold a control character')
  .refine(
    (pattern) => !/^(\/|~\/|~$)/.test(pattern) && !pattern.split('/').includes('..'),
    'a pattern starts at the folder in which the job runs, and stays in it, as "dist/*.tgz" does',
  )
  .refine(
    (pattern) => !/^!|[[\]{}\\]/.test(pattern),
    'a pattern knows only *, ? and **. Send one for each choice, and write ? for a bracket in a name',
  );

export const artifactPatternsSchema = z
  .array(patternSchema, 'expected a list of patterns, such as ["dist/*.tgz"]')
  .max(MAX_PATTERNS, `a job takes at most ${MAX_PATTERNS} patterns. Name their folder, or use a wildcard`)
  .transform((patterns) => (patterns.length > 0 ? patterns : undefined))
  .describe('Files to keep in a node when it ends, from the folder in which it ran, such as dist/*.tgz.');
