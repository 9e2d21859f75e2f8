import type { SettingsContext } from '../../base/config/context.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import { expandHome } from '../../base/config/paths.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import type { AuditLog } from '../../core/audit/audit-log.ts';
import { searchPath } from '../../core/gate/host.ts';
import { newId } from '../../core/gate/request.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import { buildEnvironment } from '../../core/process/environment.ts';
import type { ExitStatus, Launcher, LaunchSpec } from '../../core/process/launcher.ts';
import { resolveProgram } from '../../core/process/resolve-program.ts';
import { watchChild } from '../../core/process/watch-child.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { DeliveryError, type Program } from './channel.ts';
import type { NotifierSecrets } from './secrets.ts';
import type { NotifySettings } from './settings.ts';

const KILL_GRACE_MS = 1000;
const KEPT_STDERR = 8192;

export interface ProgramParts {
  context: SettingsContext;
  settings: LiveSettings<Snapshot<NotifySettings>>;
  secrets: NotifierSecrets;
  keyring: Pick<Keyring, 'redact' | 'holdsKey'>;
  audit: AuditLog;
  launcher: Launcher;
}

/** Runs the operator's own program. It passes by the gate, which is shut just when `settings.invalid` must go out. */
export async function runProgram(
  parts: ProgramParts,
  id: string,
  program: Program,
  signal: AbortSignal,
): Promise<void> {
  const { audit, launcher } = parts;
  const spec = specOf(parts, program);
  const runId = newId();
  const origin = { requestId: runId, runId, sourceIp: undefined, authSource: 'notifier', endpoint: `notifier:${id}` };
  const entry = { ...origin, argv: program.args, cwd: spec.cwd, aclDecision: 'allow' as const };
  if (!audit.write({ event: 'start', ...entry })) throw new DeliveryError('the audit log cannot be written');
  const startedAt = performance.now();
  const ended = (exitCode: number | null, stopReason?: string, signalName?: string): void => {
    const durationMs = Math.round(performance.now() - startedAt);
    audit.write({ event: 'end', ...entry, exitCode, signal: signalName, stopReason, durationMs });
  };
  const status = await runToEnd(launcher, spec, program.stdin, signal).catch((error: unknown) => {
    ended(null, 'launch_failed');
    throw new DeliveryError(`${program.args[0]} could not start: ${codeOf(error) ?? messageOf(error)}`);
  });
  ended(status.exitCode, signal.aborted ? String(signal.reason) : undefined, status.signal ?? undefined);
  if (status.exitCode === 0 && !signal.aborted) return;
  const ending = status.signal ? `was ended by ${status.signal}` : `exited with ${status.exitCode}`;
  throw new DeliveryError(`${program.args[0]} ${ending}${status.stderr && `: ${status.stderr}`}`);
}

function specOf({ context, secrets, keyring }: ProgramParts, { args, env = {}, stdin }: Program): LaunchSpec {
  const { home: cwd } = context.paths;
  const variables = secrets.variablesForCommands;
  const path = searchPath({ variables }, [env]);
  const file = resolveProgram(expandHome(args[0] ?? '', cwd), { path, cwd });
  if (!file) throw new DeliveryError(`${args[0]} was not found; install it, or mend PATH (${path})`, { isFinal: true });
  const environment = { PATH: path, ...buildEnvironment(variables, [env], keyring.holdsKey, cwd) };
  return { file, argv: args, cwd, env: environment, pipeStdin: stdin !== undefined };
}

async function runToEnd(
  launcher: Launcher,
  spec: LaunchSpec,
  stdin: string | undefined,
  signal: AbortSignal,
): Promise<ExitStatus & { stderr: string }> {
  const child = await launcher.launch(spec);
  let stderr = '';
  const watch = watchChild(child, {
    killGraceMs: KILL_GRACE_MS,
    onOutput(stream, chunk) {
      if (stream === 'stderr' && stderr.length < KEPT_STDERR) stderr += chunk.toString();
    },
  });
  if (signal.aborted) watch.stop();
  signal.addEventListener('abort', () => watch.stop());
  // A program need not read its input.
  child.stdin?.on('error', () => {}).end(stdin);
  const status = await watch.done;
  child.stdin?.destroy();
  return { ...status, stderr: stderr.trim() };
}
