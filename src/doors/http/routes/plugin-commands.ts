import type { RequestHandler } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { accessOf } from '../../../features/guides/access.ts';
import { guideOf } from '../../../features/plugins/failure.ts';
import type { HttpParts } from '../parts.ts';
import { callerOf, memoOf, originOf } from '../visit.ts';

/** Mounted at `/api/command/:plugin`, behind the key. */
export function pluginCommandRoute({ plugins, gate }: HttpParts): RequestHandler {
  return async (request, response) => {
    if (callerOf(response).workspace !== undefined) {
      const hint = 'Run the program itself, with POST /api/exec.';
      throw new ApiError(403, 'command_not_allowed', "a workspace's key may use no plugin", { hint });
    }
    const plugin = plugins.find(String(request.params.plugin));
    if (!plugin)
      throw new ApiError(404, 'not_found', 'no such plugin', { hint: 'GET /api/plugins lists the active ones.' });
    // This also throws on invalid settings, which may hold the very line that disables this plugin.
    if (accessOf(gate, callerOf(response)).allow.length === 0) {
      const hint = 'GET /SKILL.md with your key shows what it may do.';
      throw new ApiError(403, 'command_not_allowed', 'this key may run no commands, so it may use no plugin', { hint });
    }
    const requester = { origin: originOf(request, response), memo: memoOf(request) };
    // Express 4 gave an empty object, and plugins written for it count on that.
    request.body ??= {};
    if (await plugin.routes?.(request, response, requester)) return;
    const skill = guideOf(plugin.manifest.name);
    throw new ApiError(404, 'not_found', `the plugin has no such ${request.method} route`, {
      hint: `GET ${skill} says how to use it.`,
      skill,
    });
  };
}
