import { existsSync } from 'node:fs';
import { loadSettingsContext } from '../../base/config/context.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';
import { surveyPlugins } from '../plugins/survey.ts';
import { checkAreas } from './check-areas.ts';
import { checkAuthHook } from './check-auth-hook.ts';
import { checkEnv, checkNotifiers, checkPlugins, checkRules } from './check-config.ts';
import { checkAudit, checkModes } from './check-files.ts';
import { checkFleet } from './check-fleet.ts';
import { checkSandbox } from './check-sandbox.ts';
import { checkPort, checkReach, checkUser } from './check-server.ts';
import { checkServiceFile } from './check-service.ts';
import { checkSupervisor } from './check-supervisor.ts';
import { checkTasks } from './check-tasks.ts';
import { checkTls } from './check-tls.ts';
import { error, type Facts, type Finding, ok } from './finding.ts';

type Check = (facts: Facts) => Finding[] | Promise<Finding[]>;

/** In order: the first three also gather the facts that the others need. */
const CHECKS: Readonly<Record<string, Check>> = {
  env(facts) {
    facts.settingsContext = loadSettingsContext(facts.shell);
    facts.options = readServerOptions(facts.settingsContext);
    return checkEnv(facts);
  },
  settings(facts) {
    if (!facts.settingsContext) return [];
    facts.snapshot = surveyPlugins(facts.settingsContext).snapshot;
    return [ok('The settings are valid.')];
  },
  async port(facts) {
    facts.server = await fetchStatus(facts.paths);
    return checkPort(facts);
  },
  bind: checkReach,
  tls: checkTls,
  files: checkModes,
  audit: checkAudit,
  plugins: checkPlugins,
  rules: checkRules,
  authHook: checkAuthHook,
  tasks: checkTasks,
  sandbox: checkSandbox,
  areas: checkAreas,
  fleet: checkFleet,
  notifiers: checkNotifiers,
  service: checkServiceFile,
  supervisor: checkSupervisor,
  user: checkUser,
};

/** Makes every check that can be made. One that fails does not hide the others. */
export async function examine(context: CliContext): Promise<(Finding & { check: string })[]> {
  const { paths, cli } = context;
  if (!existsSync(paths.folder)) return [{ check: 'files', ...error(`There is no ${paths.folder}.`, `${cli} setup`) }];
  const facts: Facts = { ...context };
  const findings: (Finding & { check: string })[] = [];
  for (const [check, perform] of Object.entries(CHECKS)) {
    try {
      findings.push(...(await perform(facts)).map((finding) => ({ check, ...finding })));
    } catch (cause) {
      findings.push({ check, ...error(explainFailure(cause, cli), `Mend that, then check again: ${cli} doctor`) });
    }
  }
  return findings;
}
