import { join } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { shellQuote } from '../../base/config/installation.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { quoteWords } from '../../core/policy/syntax.ts';
import { skillName } from '../../features/guides/skill-name.ts';
import { type Blueprint, scaffoldPlugin } from '../../features/kits/scaffold/plugin-files.ts';
import { hasPlugin, publishPlugin } from '../../features/kits/scaffold/publish.ts';
import { ScanError } from '../../features/kits/scan/read-help.ts';
import { findOnPath } from '../../features/kits/scan/scan-program.ts';
import { findPlugins } from '../../features/plugins/discovery.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { PLUGIN_CREATE } from './commands.ts';
import { refuseRival } from './neighbours.ts';
import { describeNewPlugin, describeNextSteps, findNextSteps } from './new-plugin-report.ts';
import { readSubject } from './plugin-subject.ts';
import { isSilent, readTimeout, scanInTerminal } from './scan-in-terminal.ts';

const USUAL_FLAGS = ['--help', '--version'];

export async function run(
  context: CliContext,
  options: OptionsOf<typeof PLUGIN_CREATE>,
  [named = options.name]: ArgsOf<typeof PLUGIN_CREATE>,
): Promise<undefined> {
  const { terminal, paths, shell, installation } = context;
  const { type = 'exec', invoke = 'exec', force: replace = false } = options;
  if (invoke === 'run' && type !== 'trusted') throw new OperatorError('--invoke run needs --type trusted.');
  readTimeout(options);
  if (named !== (options.name ?? named))
    throw new OperatorError(`"${named}" and "${options.name}" are two names. Give one.`);
  const { name, command } = await readSubject(context, { ...options, name: named });
  const taken = new OperatorError(`The plugin "${name}" exists. Choose another --name, or replace it with --force.`);
  if ((await hasPlugin(paths.pluginsFolder, name)) && !replace) throw taken;
  const check = (): void => {
    if (type !== 'skill') refuseRival(loadSettingsContext(shell), name, command);
  };
  check();

  const scan =
    options.from === undefined ? undefined : await scanInTerminal(context, { command }, options).catch(advise);
  const flags = scan?.flags ?? USUAL_FLAGS;
  const { settings, files } = scaffoldPlugin({ name, command, type, invoke, flags, scan, root: installation.root });
  const warnings = findWarnings(context, { name, command, flags });
  const published = await publishPlugin(paths.pluginsFolder, { name, files, replace, check });
  if (!published) throw taken;

  for (const warning of warnings) terminal.warn(visible(warning));
  const plugin = { name, ...published, settings };
  const next = await findNextSteps(context, [name]);
  terminal.report({ ok: true, ...plugin, files: Object.keys(files), warnings, ...next }, () =>
    isSilent(options)
      ? []
      : [
          ...describeNewPlugin(context, plugin),
          ...describeRealUse(context, command, plugin.folder),
          ...describeNextSteps(context, next),
        ],
  );
}

function describeRealUse({ cli }: CliContext, command: string, folder: string): string[] {
  const rule = shellQuote(`${quoteWords([command]) ?? command} <arguments>`);
  return [
    'So far agents can ask it only for its help and version. To allow real use, do one of these:',
    `  Allow a command:               ${cli} acl add ${rule}`,
    `  Let agents try, then choose:   ${cli} acl suggest`,
    `  Keep the rule in the plugin:   add it to exec.allow in ${join(folder, 'settings.json')}`,
  ].map(visible);
}

function advise(error: unknown): never {
  if (!(error instanceof ScanError)) throw error;
  throw new OperatorError(
    `${error.message} Nothing was written. For a plugin without a scan, use --command, not --from.`,
  );
}

function findWarnings({ shell }: CliContext, plugin: Pick<Blueprint, 'name' | 'command' | 'flags'>): string[] {
  const { name, command, flags } = plugin;
  const namesake = findPlugins(loadSettingsContext(shell)).find((entry) => entry.name === name);
  return [
    !findOnPath(command, shell) && `${command} was not found. Install it before an agent calls it.`,
    flags.length === 0 && `${command} took no help or version flag, so the plugin allows nothing yet.`,
    namesake?.origin === 'bundled' && `This plugin hides the bundled one named "${name}".`,
    skillName(name) !== name && `The guide is named "${skillName(name)}": an Agent Skill cannot be named "${name}".`,
  ].filter((warning) => warning !== false);
}
