import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { ownValue } from '../../base/config/json-object.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { createLogger } from '../../base/log/logger.ts';
import { visible } from '../../base/log/visible.ts';
import { AuditLog } from '../../core/audit/audit-log.ts';
import { Keyring } from '../../core/keys/keyring.ts';
import { guardedAccess } from '../../core/paths/exposed-file.ts';
import { createLauncher } from '../../core/process/create-launcher.ts';
import { writableFolders } from '../../core/sandbox/writable-folders.ts';
import { askServer } from '../../doors/control/client.ts';
import { SYSTEM_CLOCK } from '../../features/notify/clock.ts';
import { NotifierSecrets } from '../../features/notify/secrets.ts';
import { sendTest, type TestOutcome } from '../../features/notify/sender.ts';
import { openSettings, type ServerSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostHere } from '../host.ts';
import type { ArgsOf } from '../spec-types.ts';
import type { NOTIFY_TEST } from './commands.ts';

const SPARE_PATIENCE_MS = 10_000;
const EXAMPLE = '"mail": {"type": "email", "to": ["root@localhost"], "output": true}';

export async function run(
  { shell, paths, terminal }: CliContext,
  _options: object,
  [id]: ArgsOf<typeof NOTIFY_TEST>,
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const settings = openSettings(context);
  const { notifiers } = settings.current.settings;
  const notifier = ownValue(notifiers, id);
  if (!notifier) {
    const ids = Object.keys(notifiers);
    const next = ids.length
      ? `Choose from: ${ids.join(', ')}`
      : `Add one under "notifiers" in ${paths.settingsFile}, such as ${EXAMPLE}`;
    throw new OperatorError(`There is no notifier "${visible(id)}". ${next}`);
  }
  // The server's environment may differ from this shell's, and it is the one that counts.
  const patienceMs = notifier.timeoutMs + SPARE_PATIENCE_MS;
  const fromServer = await askServer<TestOutcome>(paths, { method: 'POST', path: `/notifiers/${id}/test`, patienceMs });
  const outcome = fromServer ?? (await testHere(context, settings, id));
  if (!outcome.ok) throw new OperatorError(`The notifier "${id}" failed: ${outcome.error}`);
  terminal.report({ ok: true, id, type: notifier.type, viaServer: fromServer !== undefined }, () => [
    `Delivered a test message through "${id}" (${notifier.type}).`,
    !fromServer && 'No server runs, so it was sent from this shell.',
  ]);
}

async function testHere(context: SettingsContext, settings: ServerSettings, id: string): Promise<TestOutcome> {
  const { paths, variables } = context;
  const { apiKey, logLevel } = readServerOptions(context);
  const keyring = new Keyring(apiKey, paths);
  const logger = createLogger({ file: paths.logFile, level: logLevel, redact: keyring.redact });
  const fileAccess = guardedAccess(() => writableFolders(hostHere(context), settings.current));
  const audit = new AuditLog({ paths, settings, logger, redact: keyring.redact, fileAccess });
  const launcher = await createLauncher(variables.AGENT_EXEC_LAUNCHER);
  const secrets = new NotifierSecrets(context, settings);
  const parts = { context, settings, secrets, keyring, audit, launcher };
  return sendTest({ ...parts, clock: SYSTEM_CLOCK, fileAccess }, id);
}
