import * as z from 'zod';
import * as schemas from '../../../features/guides/document-schemas.ts';
import type { ErrorCode } from './errors.ts';
import { JSON_TYPE, json, type Operation, payload, text } from './operation.ts';
import { echoedMemo } from './replies.ts';

export const TEXT_FORMS = { 'text/markdown': [], 'text/html': [], 'text/sjs': [] };

const formatQuery = z.object({
  format: z.enum(['md', 'json', 'html', 'sjs']).optional().describe('It comes before Accept, and after a suffix.'),
});

/** A route that answers in all four formats. `schema` is the JSON one. */
function document<Schema extends z.ZodObject>(
  name: string,
  schema: Schema,
  { example, errors }: { example?: z.input<Schema>; errors?: ErrorCode[] } = {},
): Operation {
  const body = { name, schema: schema.extend(echoedMemo), example };
  const reply = { description: 'The document.', content: { [JSON_TYPE]: [body], ...TEXT_FORMS } };
  return { query: formatQuery, replies: { 200: reply }, errors, takesSuffix: true };
}

const example = { skill: 'exec', endpoint: 'POST /api/exec', description: 'Run one command.', lines: ['# Run'] };
const guide = document('Guide', schemas.guideSchema, { example });
const namedGuide: Operation = { ...guide, errors: ['not_found'] };
const index = document('Index', schemas.indexSchema);
const privateList = document('PrivateGuideList', schemas.privateListSchema);
const skill: Operation = { replies: { 200: text('An Agent Skill.', 'text/markdown') }, errors: ['not_found'] };
const withAccess = 'With a key, it is the whole guide to what that key can do.';
const RULE_ERRORS: ErrorCode[] = ['workspace_not_found', 'settings_invalid', 'sandbox_unavailable'];

export const DOCUMENT_OPERATIONS = {
  listRules: document('Rules', schemas.accessSchema, {
    example: { allow: ['aexec --version', 'git log *'], ask: ['git push*'], deny: [], rules: [] },
    errors: RULE_ERRORS,
  }),
  listRulesShort: document('ShortRules', schemas.shortRulesSchema, { errors: RULE_ERRORS }),
  listPlugins: document('PluginList', schemas.pluginListSchema, {
    example: { plugins: [{ name: 'git', skill: '/private/skills/git/SKILL.json' }] },
  }),
  listPrivateGuides: privateList,
  getPrivateIndex: privateList,
  getPrivateGuide: namedGuide,
  getPrivateGuideFile: namedGuide,
  listReferences: document('ReferenceList', schemas.referenceListSchema, { errors: ['not_found'] }),
  getReference: document('Reference', schemas.referenceSchema, { errors: ['not_found'] }),
  getRootGuideText: { details: withAccess, replies: { 200: text('The guide.', 'text/markdown') } },
  getRootGuide: { ...guide, details: withAccess },
  getHome: { ...index, takesSuffix: undefined },
  getIndex: index,
  listGuides: document('GuideList', schemas.guideListSchema),
  getGuide: namedGuide,
  getGuideFile: namedGuide,
  listRoutes: document('RouteList', schemas.routeListSchema),
  getApiGuide: guide,
  getAclGuide: guide,
  getExecGuide: guide,
  getJobsGuide: guide,
  getPluginsGuide: guide,
  getOpenApi: { replies: { 200: json('This document.', payload('OpenApi', z.looseObject({ openapi: z.string() }))) } },
  listSkills: { replies: { 200: json('Discovery draft 0.2.0.', payload('SkillIndex', schemas.skillIndexSchema)) } },
  getSkill: skill,
  listSkillsV1: {
    replies: { 200: json('Discovery draft 0.1.', payload('SkillIndexV1', schemas.olderSkillIndexSchema)) },
  },
  getSkillV1: skill,
  getLlmsText: { replies: { 200: text('Markdown.', 'text/plain') } },
} satisfies Record<string, Operation>;
