import * as z from 'zod';
import type { ApiFailure, ExecResult, PluginApi } from '../../../types/plugin.d.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { argsSchema } from '../../core/gate/command-schema.ts';
import type { Gate } from '../../core/gate.ts';
import { parseFields } from '../requests/parse-fields.ts';
import type { PluginCall } from './call.ts';
import { guideOf } from './failure.ts';
import type { Plugin } from './manifest.ts';

const callSchema = z.object({ args: argsSchema, timeoutMs: z.number().positive().nullish() });

export function createApi(
  { name, type }: Plugin,
  exec: Gate['exec'],
  currentCall: () => PluginCall | undefined,
): PluginApi {
  const runner =
    (vouches: boolean): PluginApi['exec'] =>
    async (sent, options): Promise<ExecResult> => {
      const call = currentCall();
      // A timer that a request left behind must not go on acting for that request's caller.
      const requester = call?.isOpen ? call.requester : undefined;
      const fields = { args: Array.isArray(sent) ? [...sent] : sent, timeoutMs: options?.timeoutMs };
      // Leaves the plugin's own stretch of code, which can be cut off at any point, before the gate is entered.
      await undefined;
      try {
        if (!requester) throw noCaller(name);
        const { args, timeoutMs } = parseFields(callSchema, fields, guideOf(name));
        const fromPlugin = { name, vouches };
        return (await exec({ ...requester, args, timeoutMs: timeoutMs ?? undefined, mode: 'buffered', fromPlugin }))
          .reply;
      } catch (error) {
        throw error instanceof ApiError ? asFailure(error, error.status, error.code) : error;
      }
    };
  return {
    exec: runner(false),
    ...(type === 'trusted' && { run: runner(true) }),
    fail(status, code, message): never {
      throw asFailure(new Error(message ?? code), status, code);
    },
  };
}

function asFailure(error: Error, apiStatus: number, apiCode: string): ApiFailure {
  return Object.assign(error, { apiStatus, apiCode });
}

function noCaller(plugin: string): ApiError {
  const message = 'api.exec and api.run act for a caller, so they work only while a request waits for its reply';
  return new ApiError(403, 'plugin_no_caller', message, { hint: `Tell the operator to mend the plugin "${plugin}".` });
}
