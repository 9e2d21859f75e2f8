import { AuditLog } from '../../audit/audit-log.ts';
import { LiveSettings } from '../../config/live-settings.ts';
import { loadSettingsContext, readServerOptions } from '../../config/server-options.ts';
import type { SettingsContext } from '../../config/snapshot.ts';
import { askServer } from '../../control/client.ts';
import { OperatorError } from '../../errors/operator-error.ts';
import { writableFolders } from '../../gate/writable-folders.ts';
import { Keyring } from '../../keys/keyring.ts';
import { createLogger } from '../../log/logger.ts';
import { visible } from '../../log/visible.ts';
import { SYSTEM_CLOCK } from '../../notify/clock.ts';
import { NotifierSecrets } from '../../notify/secrets.ts';
import { notifierById, sendTest, type TestOutcome } from '../../notify/sender.ts';
import { createLauncher } from '../../process/create-launcher.ts';
import type { CliContext } from '../context.ts';
import { hostHere } from '../host.ts';

const SPARE_PATIENCE_MS = 10_000;

export async function run(
  { shell, paths, terminal }: CliContext,
  _options: object,
  [id = '']: string[],
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const settings = new LiveSettings(context);
  const { notifiers } = settings.latest.settings;
  const notifier = notifierById(notifiers, id);
  if (!notifier) {
    const ids = Object.keys(notifiers);
    const next = ids.length ? `Choose from: ${ids.join(', ')}` : `Add one under "notifiers" in ${paths.settingsFile}`;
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

async function testHere(context: SettingsContext, settings: LiveSettings, id: string): Promise<TestOutcome> {
  const { paths, variables } = context;
  const { apiKey, logLevel } = readServerOptions(context);
  const keyring = new Keyring(apiKey, paths);
  const logger = createLogger({ file: paths.logFile, level: logLevel, redact: keyring.redact });
  const writable = (): string[] => writableFolders(hostHere(context), settings.latest);
  const audit = new AuditLog({ paths, settings, logger, redact: keyring.redact, writableFolders: writable });
  const launcher = await createLauncher(variables.AGENT_EXEC_LAUNCHER);
  const secrets = new NotifierSecrets(context, settings);
  const parts = { context, settings, secrets, keyring, audit, launcher };
  return sendTest({ ...parts, clock: SYSTEM_CLOCK, writableFolders: writable }, id);
}
