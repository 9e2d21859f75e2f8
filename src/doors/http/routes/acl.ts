import { Router } from 'express';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import type { GateVerdict, Moment } from '../../../core/gate/verdict.ts';
import { judge } from '../../../core/gate.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { sandboxInFull } from '../../../core/sandbox/full-sandbox.ts';
import { accessOf } from '../../../features/guides/access.ts';
import { aclDocument } from '../../../features/guides/acl-document.ts';
import { checkRequestSchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { inEveryFormat, sendDocument, sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { callerOf } from '../visit.ts';

const ACL_GUIDE = '/api/acl/SKILL.md';

/** Only the operator may ask for another key's verdict. */
const operatorCheckSchema = checkRequestSchema.extend({ key: z.string().optional() });

export function aclRoutes({ gate, keyring }: HttpParts): Router {
  const callerNamed = (name: string): Caller => {
    const caller = keyring.callerNamed(name);
    if (caller) return caller;
    const hint = keyring.fault ?? 'Name one that "key list" shows as active.';
    throw new ApiError(404, 'not_found', 'No valid key has that name', { hint });
  };
  return Router()
    .get(inEveryFormat('/acl'), (request, response) =>
      sendDocument(request, response, aclDocument(accessOf(gate, callerOf(response))), 'json'),
    )
    .get(inEveryFormat('/acl/short'), async (request, response) => {
      const { shortList, shortListDocument } = await import('../../../features/guides/key/short-list.ts');
      await sendDocument(request, response, shortListDocument(shortList(gate.momentFor(callerOf(response)))));
    })
    .post('/acl/check', (request, response) => {
      const caller = callerOf(response);
      const schema = caller.isOperator ? operatorCheckSchema : checkRequestSchema;
      const { key, ...command }: z.output<typeof operatorCheckSchema> = parseFields(schema, request.body, ACL_GUIDE);
      const moment = gate.momentFor(key === undefined ? caller : callerNamed(key));
      const verdict = judge(moment, { request: command, args: command.args });
      const { decision, rule } = verdict;
      // A check runs nothing, not even the hook, so it can only say that the hook has the last word.
      const authHook = decision !== 'deny' && moment.snapshot.settings.authHook ? true : undefined;
      sendJson(request, response, 200, { decision, rule, ...particulars(verdict, caller, moment), authHook });
    });
}

/** A key may be narrowed to know nothing of the machine's folders, so only the operator is told them. */
function particulars(verdict: GateVerdict, caller: Caller, moment: Moment): object {
  if (verdict.decision === 'deny')
    return { reason: verdict.reason, constraint: verdict.constraint, stage: verdict.stage };
  const { cwd, sandbox, limits } = verdict;
  const pipe = verdict.pipe?.map((stage) => ({ rule: stage.rule, ...particulars(stage, caller, moment) }));
  if (!caller.isOperator) return { sandboxed: sandbox ? true : undefined, pipe };
  return { cwd, sandbox: sandbox ? sandboxInFull(moment.host, moment.snapshot, sandbox) : false, limits, pipe };
}
