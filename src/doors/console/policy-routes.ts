import { Router } from 'express';
import * as z from 'zod';
import { ApiError } from '../../base/errors/api-error.ts';
import { argsSchema } from '../../core/gate/command-schema.ts';
import type { Host } from '../../core/gate/host.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import type { GatePermit } from '../../core/gate/verdict.ts';
import { listKeys } from '../../core/keys/key-use.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import type { Policy } from '../../core/policy/compile.ts';
import { sandboxInFull } from '../../core/sandbox/full-sandbox.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { frequentRefusals } from '../../features/advice/frequent-refusals.ts';
import { lintPolicy } from '../../features/advice/lint.ts';
import { lintFacts } from '../../features/advice/lint-facts.ts';
import { groupRules, summariseRules } from '../../features/advice/rule-groups.ts';
import { summarizeWorkspace } from '../../features/advice/workspace-summary.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import type { AuditDigest } from './audit-digest.ts';
import { CONSOLE_GUIDE, type ConsoleParts } from './parts.ts';
import type { Judgement, PolicyReport } from './shapes.ts';

const SUGGESTIONS = 10;
const REPORT_LIFE_MS = 30_000;

const checkSchema = z.strictObject({ line: z.string(), key: z.string().optional() });

export function policyRoutes(parts: ConsoleParts, digest: AuditDigest): Router {
  const { context, startFolder, settings, keyring, gate } = parts;
  const host: Host = { ...context, home: context.paths.home, startFolder };
  // Linting tries many commands. It also looks at PATH, so its result is not kept for long.
  let kept: { policy: Policy; until: number; report: PolicyReport } | undefined;

  return Router()
    .get('/', (_request, response) => {
      const snapshot = settings.refresh();
      const { policy } = snapshot;
      if (kept?.policy !== policy || kept.until < Date.now()) {
        const workspaces = Object.entries(snapshot.settings.workspaces).map((entry) => summarizeWorkspace(...entry));
        const warnings = lintPolicy(policy, lintFacts(host, snapshot));
        const groups = groupRules(policy, warnings).map((group) => {
          const summed = group.kind === 'kit' ? group.rules.filter(({ list }) => list === 'allow') : [];
          return { ...group, summary: summariseRules(summed) };
        });
        kept = { policy, report: { groups, warnings, workspaces }, until: Date.now() + REPORT_LIFE_MS };
      }
      response.json(kept.report);
    })
    .get('/refusals', async (_request, response) => {
      const snapshot = settings.refresh();
      const present = {
        ...lintFacts(host, snapshot),
        policy: snapshot.policy,
        keys: keyring.fault ? [] : listKeys(context.paths, keyring.use),
        judge: (args: readonly string[]) => checkMachineRules({ host, snapshot }, { args }),
      };
      response.json(await frequentRefusals(digest.refusals(), present, SUGGESTIONS));
    })
    .post('/check', (request, response) => {
      const { line, key } = parseFields(checkSchema, request.body, CONSOLE_GUIDE);
      const args = argsSchema.safeParse(splitCommandLine(line)).data;
      if (!args) throw invalid('that is not a command', 'Name a program, and close every quote.');
      const caller = key ? keyring.refresh().find((named) => named.caller.name === key)?.caller : keyring.main;
      if (!caller) throw invalid(`no valid key is named ${JSON.stringify(key)}`, 'Choose another key.');
      const verdict = gate.check(caller, { args });
      const { decision, rule } = verdict;
      const more = verdict.decision === 'deny' ? { reason: verdict.reason } : termsOf(host, settings.current, verdict);
      response.json({ args, decision, rule, ...more } satisfies Judgement);
    });
}

function termsOf(host: Host, snapshot: Snapshot, { cwd, sandbox, limits }: GatePermit): Partial<Judgement> {
  return { cwd, sandboxed: sandbox !== undefined, sandbox: sandbox && sandboxInFull(host, snapshot, sandbox), limits };
}

function invalid(message: string, hint: string): ApiError {
  return new ApiError(400, 'invalid_field', message, { hint });
}
