// The JSON forms of the documents. The code that builds them imports only the types, so these load with OpenAPI.
import * as z from 'zod';
import type { Access } from './acl-document.ts';

const text = z.string();
const path = text.describe('A path on this server.');
const endpoint = text.nullable().describe('The route that the guide is about, such as POST /api/exec.');
const lines = z.array(text).describe('The Markdown, line by line.');
const product = { name: text, description: text };
const guideEntries = z.array(z.object({ name: text, description: text, endpoint, url: path }));

export const guideSchema = z
  .looseObject({ skill: text, endpoint, description: text, lines })
  .describe("Further fields hold the guide's examples, such as request and response.");

export const indexSchema = z.object({
  ...product,
  authentication: text,
  start: path,
  steps: z.array(text),
  skills: guideEntries,
  private_skills: path,
});

export const guideListSchema = z.object({ skills: guideEntries });

export const routeListSchema = z.object({
  ...product,
  endpoints: z.array(z.object({ method: text, path, description: text })),
});

export const pluginListSchema = z.object({ plugins: z.array(z.object({ name: text, skill: path })) });

export const privateListSchema = z.object({
  description: text,
  skills: z.array(z.object({ name: text, description: text, skill: path, references: path })),
});

export const referenceListSchema = z.object({ references: z.array(z.object({ name: text, url: path })) });

export const referenceSchema = z.object({ lines });

export const accessSchema = z.object({
  allow: z.array(text),
  ask: z.array(text).describe("Commands that wait for the operator's approval."),
  deny: z.array(text),
  rules: z
    .array(z.looseObject({ rule: text, list: z.enum(['allow', 'ask', 'deny']), description: text.optional() }))
    .describe('The rules that have details, such as options or paths.'),
}) satisfies z.ZodType<Access>;

export const shortRulesSchema = accessSchema.omit({ rules: true }).extend({ lines });

export const skillIndexSchema = z.object({
  $schema: text,
  skills: z.array(
    z.object({
      name: text,
      type: z.literal('skill-md'),
      description: text,
      url: path,
      digest: text.regex(/^sha256:[0-9a-f]{64}$/).describe('Of the bytes at url.'),
    }),
  ),
});

export const olderSkillIndexSchema = z.object({
  skills: z.array(z.object({ name: text, description: text, files: z.array(text) })),
});

export type GuideJson = z.output<typeof guideSchema>;
export type IndexJson = z.output<typeof indexSchema>;
export type GuideListJson = z.output<typeof guideListSchema>;
export type RouteListJson = z.output<typeof routeListSchema>;
export type PluginListJson = z.output<typeof pluginListSchema>;
export type PrivateListJson = z.output<typeof privateListSchema>;
export type ReferenceListJson = z.output<typeof referenceListSchema>;
export type ReferenceJson = z.output<typeof referenceSchema>;
export type ShortRulesJson = z.output<typeof shortRulesSchema>;
export type SkillIndexJson = z.output<typeof skillIndexSchema>;
export type OlderSkillIndexJson = z.output<typeof olderSkillIndexSchema>;
