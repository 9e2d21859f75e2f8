import type { SettingsContext } from '../../base/config/context.ts';
import { visibleCommand } from '../../base/log/visible.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { findExposures } from '../../features/advice/lint/exposure.ts';
import { lintPolicy } from '../../features/advice/lint.ts';
import { lintFacts } from '../../features/advice/lint-facts.ts';
import { NotifierSecrets } from '../../features/notify/secrets.ts';
import { findEnvWarnings } from '../../server/settings/env-warnings.ts';
import type { Settings } from '../../server/settings/schema.ts';
import { hostLike } from '../host.ts';
import { diagnosePlugins } from '../plugins/diagnose.ts';
import { surveyPlugins } from '../plugins/survey.ts';
import { error, type Facts, type Finding, orElse, warning } from './finding.ts';

const GUESSABLE_BITS = 64;
const STRONG_BITS = 96;

export function checkEnv({ settingsContext, options, paths, cli }: Facts): Finding[] {
  if (!settingsContext || !options) return [];
  const slips = findEnvWarnings(paths.envFile, snapshotIfValid(settingsContext));
  const bits = estimateBits(options.apiKey);
  const rotate = `${cli} key rotate`;
  return orElse('The key is strong, and the server is enabled.', [
    bits < GUESSABLE_BITS
      ? error('API_KEY is short or repetitive enough to be guessed.', rotate)
      : bits < STRONG_BITS && warning('API_KEY is weaker than a generated key.', rotate),
    !options.enabled &&
      warning('The server is disabled, and refuses every request.', `Set AGENT_EXEC_ENABLED=true in ${paths.envFile}`),
    options.allowQueryKey &&
      warning(
        'The key is accepted in URLs, which proxies and browsers record.',
        `Remove AGENT_EXEC_ALLOW_QUERY_API_KEY from ${paths.envFile}`,
      ),
    ...slips.map((slip) => warning(slip, `Mend the line, then: ${cli} restart`)),
  ]);
}

/** Invalid settings are the next check's finding. */
function snapshotIfValid(context: SettingsContext): Snapshot<Settings> | undefined {
  try {
    return surveyPlugins(context).snapshot;
  } catch {
    return undefined;
  }
}

/** An upper bound, from the key's length and variety. It cannot tell words from chance. */
function estimateBits(key: string): number {
  const unrepeated = key.slice(0, 256).replace(/(.)\1{3,}/g, '$1');
  return unrepeated.length * Math.log2(new Set(unrepeated).size) * (new Set(key).size < 5 ? 0.25 : 1);
}

export async function checkPlugins({ settingsContext, snapshot, cli }: Facts): Promise<Finding[]> {
  if (!settingsContext || !snapshot) return [];
  const found = await diagnosePlugins(settingsContext);
  return orElse(
    'No plugin has a fault.',
    found.map(({ plugin, level, message }) => ({
      level,
      message: `${plugin}: ${message}`,
      next: `Mend it, or turn it off: ${cli} plugin disable --name ${plugin}`,
    })),
  );
}

export function checkRules({ settingsContext, snapshot, server, paths, cli }: Facts): Finding[] {
  if (!settingsContext || !snapshot) return [];
  const { policy } = snapshot;
  const { isOnPath, runsOf } = lintFacts(hostLike(settingsContext, server), snapshot);
  const findings = lintPolicy(policy, { isOnPath })
    // The plugins' check tells of their rules, but sees no other rule's sandbox.
    .filter(({ sources }) => sources.some((source) => !source.startsWith('plugin:')))
    .concat(findExposures(runsOf(policy)))
    .map(({ rule, kind, warning: fault, example, instead, sources }) => {
      const message = `"${rule}": ${fault}${example ? ` It allows: ${visibleCommand(example)}` : ''}`;
      if (kind === 'variable') return warning(message, `From a shell without that folder on PATH: ${cli} restart`);
      if (instead) return warning(message, `Use a narrower rule: ${instead}`);
      const file = sources.includes('local') ? paths.localSettingsFile : paths.settingsFile;
      return warning(message, `Change or remove it in ${file}`);
    });
  return orElse('No rule has a warning.', findings);
}

export function checkNotifiers({ settingsContext, snapshot, cli }: Facts): Finding[] {
  if (!settingsContext || !snapshot) return [];
  const secrets = new NotifierSecrets(settingsContext, { current: snapshot });
  const faults = Object.entries(snapshot.settings.notifiers).map(([id, notifier]) => {
    const fault = secrets.faultOf(notifier);
    return fault === undefined
      ? undefined
      : warning(`"${id}" cannot send: ${fault}.`, `Mend that, then try it: ${cli} notify test ${id}`);
  });
  return faults.length ? orElse('No notifier lacks a secret.', faults) : [];
}
