import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import type { Policy, RuleList } from '../../core/policy/compile.ts';
import { listRules, rulesCovering } from '../../features/advice/listing.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { openSettings } from '../../server/settings/load.ts';
import { requireConsent } from '../consent.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { ACL_REMOVE } from './commands.ts';
import { ruleFromWords } from './rule-argument.ts';
import { chosenList } from './rule-flags.ts';
import { removeRules, writtenTexts } from './written-rules.ts';

const LISTS = ['allow', 'ask', 'deny'] as const;
const STILL = {
  allow: { field: 'stillAllowedBy', words: 'Still allowed by' },
  ask: { field: 'stillAskedBy', words: 'Still needs approval by' },
  deny: { field: 'stillDeniedBy', words: 'Still denied by' },
} as const;

export async function run(
  context: CliContext,
  options: OptionsOf<typeof ACL_REMOVE>,
  words: ArgsOf<typeof ACL_REMOVE>,
): Promise<number> {
  const { terminal, paths, shell, cli } = context;
  const { yes, contains } = options;
  const list = chosenList(options);
  const rule = ruleFromWords(words);
  if (Boolean(rule) === Boolean(contains?.trim())) {
    throw new OperatorError(`Give either a rule or --contains <text>. To see the rules: ${cli} acl list`);
  }
  const isMeant = (text: string): boolean => (rule ? text === rule : text.includes(contains ?? ''));
  const settingsContext = loadSettingsContext(shell);
  const own = await editSettings(settingsContext, (draft) => ({
    allow: writtenTexts(draft, 'allow'),
    ask: writtenTexts(draft, 'ask'),
    deny: writtenTexts(draft, 'deny'),
  }));
  const matching = own[list].filter(isMeant);
  const chosen = [...new Set(matching)];

  if (chosen.length) {
    if (!yes) terminal.note(matching.map((text) => `  ${visible(text)}`).join('\n'));
    const question = `Remove ${matching.length > 1 ? `these ${matching.length} rules` : 'this rule'} from exec.${list}?`;
    await requireConsent(terminal, { given: yes, question, otherwise: 'Nothing was removed.' });
  }
  // Only the rules that were shown go, whatever has been added since.
  const removed = await editSettings(settingsContext, (draft) => removeRules(draft, list, chosen));

  const policy = policyNow(context, settingsContext);
  const others = policy ? listRules(policy)[list].filter((listed) => isMeant(listed.rule)) : [];
  const covering = policy && list === 'allow' ? rulesCovering(policy, removed) : [];
  const remaining = [...new Map([...others, ...covering].map((listed) => [listed.rule, listed])).values()];

  const ok = chosen.length > 0;
  const elsewhere = LISTS.find((other) => own[other].some(isMeant));
  const missing = `No ${list} rule in ${paths.settingsFile} ${rule ? `is "${rule}"` : `contains "${contains}"`}.`;
  const error = ok ? undefined : `${missing} ${adviseOnNoMatch(cli, elsewhere, rule && closest(rule, own[list], 3))}`;
  if (error) terminal.fail(visible(error));
  const outcome = {
    changed: removed.length > 0,
    removed,
    stillEffective: remaining.length > 0,
    [STILL[list].field]: remaining,
  };
  terminal.report(
    { ok, error, action: 'remove', list, rule: rule || undefined, ...outcome, file: paths.settingsFile },
    () => removed.map((text) => `Removed: ${visible(text)}`),
  );
  for (const { rule: text, sources } of remaining) {
    const origins = sources.map((source) => describeSource(context, source));
    terminal.warn(visible(`${STILL[list].words} "${text}", from ${origins.join('; and from ')}`));
  }
  return ok ? 0 : 1;
}

/** A fault in another file must not keep a rule from being withdrawn. */
function policyNow({ terminal }: CliContext, settingsContext: SettingsContext): Policy | undefined {
  try {
    return openSettings(settingsContext).current.policy;
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    terminal.warn(`Cannot tell whether other rules still apply. ${visible(error.message)}`);
    return undefined;
  }
}

function adviseOnNoMatch(cli: string, elsewhere: RuleList | undefined, near: string | undefined): string {
  if (elsewhere === 'allow') return 'An allow rule matches: repeat without --ask or --deny.';
  if (elsewhere) return `One in exec.${elsewhere} does: repeat with --${elsewhere}.`;
  return near ? `Did you mean "${near}"?` : `See: ${cli} acl list`;
}

function describeSource({ paths, cli }: CliContext, source: string): string {
  const plugin = /^plugin:(.+)/.exec(source)?.[1];
  if (plugin) return `the plugin ${plugin}. To withdraw it: ${cli} plugin disable --name ${plugin}`;
  if (source === 'builtin') return 'the setting exec.builtinDeny';
  if (source === 'default') return 'the defaults, which are always in force';
  return source === 'local' ? paths.localSettingsFile : paths.settingsFile;
}
