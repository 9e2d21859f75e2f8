import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { quoteWords } from '../../core/policy/compile.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { lintPolicy, type RuleWarning } from '../../features/advice/lint.ts';
import { checkAgentSkill } from '../../features/guides/agent-skill.ts';
import { readGuide } from '../../features/guides/library.ts';
import { skillName } from '../../features/guides/skill-name.ts';
import { gitKitWarnings } from '../../features/kits/git-kit-warnings.ts';
import { findFiles } from '../../features/plugins/files.ts';
import { locateProgram } from '../../features/plugins/locate-program.ts';
import type { Plugin } from '../../features/plugins/manifest.ts';
import { PluginError } from '../../features/plugins/plugin-error.ts';
import { tryLoading } from '../../features/plugins/trial.ts';
import { type SurveyedPlugin, surveyPlugins } from './survey.ts';

interface PluginFinding {
  plugin: string;
  /** An error stops the start. */
  level: 'error' | 'warning';
  message: string;
}

/**
 * What is wrong with the plugins. Their code is only parsed, unless `load` is set. It throws a `SettingsError` if the
 * user's own settings are invalid.
 */
export async function diagnosePlugins(context: SettingsContext, { load = false } = {}): Promise<PluginFinding[]> {
  const { plugins, snapshot } = surveyPlugins(context);

  async function examine({ enabled, plugin, fault }: SurveyedPlugin): Promise<string[]> {
    if (fault && enabled) throw fault;
    if (fault) return [`It is off, and could not be loaded. ${new SettingsError(fault.plainFault).message}`];
    if (!plugin || !enabled) return [];
    if (load) await tryLoading(context, plugin, process.cwd());
    return [
      ...plugin.warnings,
      ...ruleWarnings(context, snapshot, plugin),
      ...gitKitWarnings(context, snapshot, plugin),
      ...(await fileWarnings(context, plugin)),
    ];
  }

  const findings: PluginFinding[] = [];
  for (const surveyed of plugins) {
    try {
      for (const message of await examine(surveyed))
        findings.push({ plugin: surveyed.name, level: 'warning', message });
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      findings.push({ plugin: surveyed.name, level: 'error', message: error.message });
    }
  }
  for (const name of snapshot.settings.plugins.enabled) {
    if (plugins.some((plugin) => plugin.name === name)) continue;
    const message = 'plugins.enabled names it, but there is no such plugin. Install it, or take the name out.';
    findings.push({ plugin: name, level: 'warning', message });
  }
  return findings;
}

function ruleWarnings(context: SettingsContext, { settings, policy }: Snapshot, plugin: Plugin): string[] {
  const { command, layer } = plugin;
  const host = { ...context, home: context.paths.home, startFolder: process.cwd() };
  const isOnPath = (program: string): boolean => locateProgram(host, settings, plugin, program) !== undefined;
  // Its own allow rules are enough to look at, against everyone's deny rules.
  const allow = policy.allow.filter(({ source }) => source === layer.source);
  // A missing command is told once, and not again for each of its rules.
  const warnings = lintPolicy({ ...policy, allow }, { isOnPath: (program) => program === command || isOnPath(program) })
    .filter(({ sources }) => sources.includes(layer.source))
    .map(describeRuleWarning);
  if (!command || isOnPath(command)) return warnings;
  return [`The program "${command}" is not on PATH. Install it, or mend plugin.command.`, ...warnings];
}

function describeRuleWarning({ rule, warning, example, instead }: RuleWarning): string {
  const parts = [
    `Rule "${rule}": ${warning}`,
    example && `It allows: ${quoteWords(example)}.`,
    instead && `Narrower: ${instead}`,
  ];
  return parts.filter(Boolean).join(' ');
}

async function fileWarnings({ installation }: SettingsContext, plugin: Plugin): Promise<string[]> {
  const { code, privateGuide, publicGuide, strays } = findFiles(plugin, installation.cli);
  const warnings = strays.map(
    (name) => `${name} is not served, since it leads out of the plugin's folder. Copy it in.`,
  );
  if (code && plugin.type === 'skill') warnings.push('index.js is not loaded. To load it, set plugin.type to "exec".');
  if (publicGuide && existsSync(join(installation.root, 'skills', plugin.name))) {
    warnings.push('public/SKILL.md is not served, since a built-in guide has its name. Rename the plugin.');
  }
  for (const file of [privateGuide, publicGuide].filter((file) => file !== undefined)) {
    const problems = await guideProblems(file, plugin.name).catch((error) => [messageOf(error)]);
    warnings.push(...problems.map((problem) => `${relative(plugin.folder, file)}: ${problem}`));
  }
  return warnings;
}

async function guideProblems(file: string, pluginName: string): Promise<string[]> {
  const { markdown, problems } = await readGuide(file, pluginName);
  return [...new Set([...problems, ...(await checkAgentSkill(markdown, skillName(pluginName)))])];
}
