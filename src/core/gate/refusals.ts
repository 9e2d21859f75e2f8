import type { SettingsError } from '../../base/config/settings-error.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { EXEC_GUIDE } from './command-schema.ts';

export function settingsInvalid(fault: SettingsError, cli: string): ApiError {
  return new ApiError(503, 'settings_invalid', `the settings are invalid: ${fault.message}`, {
    hint: `Nothing runs until the operator mends them ("${cli} status" shows the fault). Tell them, then retry.`,
  });
}

export function auditUnavailable(cli: string): ApiError {
  return new ApiError(503, 'audit_unavailable', 'the audit log cannot be written', {
    hint: `Nothing ran. Ask the operator to check the disk and the setting audit.file ("${cli} status"), then retry.`,
  });
}

export function auditQuotaSpent(quota: number, seconds: number): ApiError {
  return new ApiError(429, 'rate_limited', `this key's runs have written ${quota} bytes to the audit log today`, {
    hint: `Nothing ran. Wait ${seconds} s, until 00:00 UTC, or ask the operator to raise audit.maxBytesPerDay. Long arguments use it up fastest.`,
    headers: { 'Retry-After': String(seconds) },
  });
}

export function noFreeSlot(slots: number): ApiError {
  return new ApiError(429, 'too_many_concurrent_exec', `too many commands are running (the limit is ${slots})`, {
    hint: 'Nothing ran. Send the same request again in a second.',
    skill: EXEC_GUIDE,
    headers: { 'Retry-After': '1' },
  });
}

export function noQueues(): ApiError {
  return new ApiError(404, 'no_fleet', 'this machine is not the hub of a fleet, so it has no queues', {
    hint: 'Nothing ran. Send it to the hub. Without "queue", it would run on this machine.',
  });
}

export function serverStopping(): ApiError {
  return new ApiError(503, 'server_stopping', 'the server is stopping', {
    hint: 'Nothing ran. Retry once GET /ping answers.',
    headers: { 'Retry-After': '2' },
  });
}

const EDITED_OUTPUT = 'a plugin edits the output of this command';

export function needsBufferedReply(needsApproval: boolean): ApiError {
  const hint = needsApproval
    ? 'It also needs approval, which would make it a job. Ask the operator to allow it outright.'
    : 'Send it to POST /api/exec, without mode=stream.';
  return new ApiError(400, 'stream_plugin_command_not_supported', EDITED_OUTPUT, { hint, skill: EXEC_GUIDE });
}

export function editedOutputInPipeline(): ApiError {
  const hint = 'Nothing ran. It cannot be part of a pipeline: run it alone, and pass text on in "stdin".';
  return new ApiError(400, 'stream_plugin_command_not_supported', EDITED_OUTPUT, { hint, skill: EXEC_GUIDE });
}

export function keyEnded(): ApiError {
  return new ApiError(401, 'unauthorized', 'unauthorized', {
    hint: 'The key has expired, or was revoked or replaced. Ask the operator for a new one.',
  });
}
