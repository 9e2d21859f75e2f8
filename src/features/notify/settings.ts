import * as z from 'zod';
import { isRegex } from '../../base/config/is-regex.ts';
import type { Conflict, Section, SettingsOf } from '../../base/config/section.ts';
import { durationSchema, listOf } from '../../base/config/value-schemas.ts';
import { envSettingSchema } from '../../core/policy/rule-schema.ts';
import { ENV_PLACES } from '../../core/settings.ts';
import { type CustomType, SERVER_TYPES } from '../events/event.ts';
import { checkEmail, EMAIL_KEYS } from './email-settings.ts';

/** A match is no event of the stream, since it holds a line of output. */
const NOTICE_TYPES = [...SERVER_TYPES, 'job.output.matched'] as const;
export type NoticeType = (typeof NOTICE_TYPES)[number] | CustomType;

const wantedType = z.union(
  [z.enum(NOTICE_TYPES), z.string().regex(/^custom(\.\*|(\.[a-z\d][a-z\d_-]*)+(\.\*)?)$/)],
  `expected one of ${NOTICE_TYPES.join(', ')}, custom.<name> or custom.*`,
);

/** The value itself, or the name of the variable in `.env` that holds it. */
export type Secret = string | { env: string };

const address = z.string().refine(isHttpUrl, 'expected an http:// or https:// URL');
const token = z.string().regex(/^[\w:.-]+$/, 'expected letters, digits and _ : . - only');
const login = z.string().regex(/^[^\0\r\n]{1,1024}$/, 'expected one line of 1 to 1,024 characters');

/** What each secret must look like, wherever it is written. */
export const SECRET_FORMS = {
  url: address,
  secret: z
    .string()
    .regex(/^(whsec_)?[A-Za-z\d+/]{32,}={0,2}$/, 'expected whsec_ and 24 or more random bytes in base64'),
  topic: z.string().regex(/^[\w-]{1,64}$/, 'expected up to 64 letters, digits, _ and -'),
  token,
  user: token,
  password: login,
};

function secret(field: keyof typeof SECRET_FORMS): z.ZodType<Secret, Secret> {
  const variable = z.strictObject({ env: z.string().regex(/^[A-Za-z_]\w*$/, "expected a variable's name") });
  return z.union([SECRET_FORMS[field], variable], 'expected a text, or {"env": "NAME"} for a variable in .env');
}

const word = z.string().regex(/^[^\0]*$/, 'expected a text without NUL');

const common = {
  events: listOf(wantedType).optional().describe('Default: approvals, failures and matches of the pattern.'),
  tasks: listOf(z.string().min(1)).optional().describe('Only the runs of tasks whose names match these globs.'),
  tags: listOf(z.string().min(1)).optional().describe('Only jobs that have one of these tags.'),
  pattern: z
    .string()
    .refine((source) => source !== '' && isRegex(source), 'expected a regular expression')
    .optional()
    .describe("A regular expression for a line of a job's output."),
  output: z.boolean().optional().describe("Whether a failure's message holds the last lines of output."),
  timeoutMs: durationSchema(1, 300_000).default(15_000).describe('How long one try may take.'),
};

const notifierSchema = z
  .discriminatedUnion('type', [
    z.strictObject({ type: z.literal('webhook'), ...common, url: secret('url'), secret: secret('secret').optional() }),
    z.strictObject({ type: z.literal('slack'), ...common, url: secret('url') }),
    z.strictObject({
      type: z.literal('ntfy'),
      ...common,
      topic: secret('topic'),
      token: secret('token').optional(),
      baseUrl: address.default('https://ntfy.sh'),
    }),
    z.strictObject({
      type: z.literal('telegram'),
      ...common,
      token: secret('token'),
      chatId: z.union([z.int(), z.string().min(1)], "expected a chat's number or @name"),
      baseUrl: address.default('https://api.telegram.org'),
    }),
    z.strictObject({
      type: z.literal('pushover'),
      ...common,
      token: secret('token'),
      user: secret('user'),
      baseUrl: address.default('https://api.pushover.net'),
    }),
    z
      .strictObject({
        type: z.literal('email'),
        ...common,
        ...EMAIL_KEYS,
        user: secret('password').optional(),
        password: secret('password').optional(),
      })
      .superRefine(checkEmail),
    z.strictObject({ type: z.literal('desktop'), ...common }),
    z.strictObject({
      type: z.literal('command'),
      ...common,
      args: z.array(word).refine(([program]) => Boolean(program), 'expected a program and its arguments'),
      env: envSettingSchema.optional(),
    }),
    z.strictObject({ type: z.literal('file'), ...common, path: word.min(1) }),
  ])
  .superRefine(({ events, pattern }, context) => {
    if (!events || events.includes('job.output.matched') === (pattern !== undefined)) return;
    const message = '"pattern" and the event "job.output.matched" go together; give both or neither';
    context.addIssue({ code: 'custom', message });
  });

const notifiersSchema = z
  .record(z.string().regex(/^[A-Za-z\d][\w-]{0,63}$/, 'expected an id of letters, digits, _ and -'), notifierSchema)
  .superRefine((_notifiers, context) => withholdValues(context.issues), { when: () => true });

export type Notifier = z.output<typeof notifierSchema>;

export const NOTIFY_SECTION = {
  shape: {
    notifiers: notifiersSchema.default({}).describe('Where to tell of failures and approval requests, by id.'),
  },
  nullable: ['notifiers', `notifiers/[^/]+/(events|tasks|tags|pattern|${ENV_PLACES})`],
} satisfies Section;

/** The notifiers that a task names. */
type TaskNotifiers = Partial<Record<'notifyOnFailure' | 'notifyOnSuccess', string[]>>;

export type NotifySettings = SettingsOf<typeof NOTIFY_SECTION> & { tasks: Readonly<Record<string, TaskNotifiers>> };

export function findUnknownNotifier({ tasks, notifiers }: NotifySettings): Conflict | undefined {
  for (const [name, task] of Object.entries(tasks)) {
    for (const key of ['notifyOnFailure', 'notifyOnSuccess'] as const) {
      const unknown = task[key]?.find((id) => !Object.hasOwn(notifiers, id));
      if (unknown === undefined) continue;
      return { path: ['tasks', name, key], cause: `tasks.${name}.${key}: no notifier is named "${unknown}"` };
    }
  }
  return undefined;
}

interface Complaint {
  code?: string;
  input?: unknown;
  path?: readonly PropertyKey[];
  errors?: unknown;
}

/** A settings error quotes the value at fault, and reaches agents and the log. Here that value may be a secret. */
function withholdValues(issues: readonly Complaint[]): void {
  for (const issue of issues) {
    const isPublic = issue.code === 'invalid_key' || Object.hasOwn(common, issue.path?.[1] ?? '');
    if (isPublic) continue;
    issue.input = undefined;
    if (Array.isArray(issue.errors)) withholdValues(issue.errors.flat());
  }
}

function isHttpUrl(text: string): boolean {
  return /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);
}
