import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { ruleKind } from '../../core/policy/compile.ts';
import { limitsOf } from '../../features/advice/listing.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { openSettings } from '../../server/settings/load.ts';
import { requireConsent } from '../consent.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { ACL_ADD } from './commands.ts';
import { folderToOffer, takesFolder } from './folder-offer.ts';
import { describeLimits } from './limit-lines.ts';
import { ruleFromWords } from './rule-argument.ts';
import { chosenList, detailsFromFlags } from './rule-flags.ts';
import { foldRuleWarnings, warningsOnAdding } from './warnings.ts';
import { hasRule, isRuleNew, writeRule } from './written-rules.ts';

const WORDING = {
  allow: { question: 'Allow agents to run', added: 'Allowed', present: 'Already allowed' },
  ask: { question: 'Have agents ask you before they run', added: 'Needs approval', present: 'Already needs approval' },
  deny: { question: 'Deny', added: 'Denied', present: 'Already denied' },
} as const;
const WHY_FORCE = 'A rule with a wildcard or a regex allows every command that fits it, so --yes alone is not enough.';

export async function run(
  context: CliContext,
  options: OptionsOf<typeof ACL_ADD>,
  words: ArgsOf<typeof ACL_ADD>,
): Promise<undefined> {
  const { terminal, paths, shell } = context;
  const { keepBoth = false, replace } = options;
  if (keepBoth && replace) throw new OperatorError('Give either --replace or --keep-both.');
  const rule = ruleFromWords(words);
  const list = chosenList(options);
  const kind = ruleKind(rule, list);
  const typed = { list, details: detailsFromFlags(rule, list, options), replaces: replace };
  const settingsContext = loadSettingsContext(shell);
  const snapshot = openSettings(settingsContext).current;
  const host = await hostOfServer(settingsContext);
  // This also finds a fault in the rule, before any question.
  const typedWarnings = warningsOnAdding(host, snapshot, typed);
  const folder = folderToOffer(host, snapshot, typed);
  const placed = { ...typed, details: { ...typed.details, cwd: folder } };
  // A rule that is there without a folder stays as it is, unless it is to be replaced.
  const isThere = !replace && (await editSettings(settingsContext, (draft) => hasRule(draft, typed)));
  const isPlaced = folder !== undefined && !isThere && (await takesFolder(terminal, folder, typed, options.yes));
  const added = isPlaced ? placed : typed;
  const warnings = isPlaced ? warningsOnAdding(host, snapshot, added) : typedWarnings;
  // A clash is told before the question, and looked for again under the lock that writes.
  await editSettings(settingsContext, (draft) => isRuleNew(draft, added, keepBoth));
  for (const found of foldRuleWarnings(warnings, options.all)) {
    terminal.warn([`${visible(found.rule)}: ${visible(found.warning)}`, ...found.lines].join('\n'));
  }
  const needsForce = list === 'allow' && kind !== 'exact';
  await requireConsent(terminal, {
    given: options.yes && (!needsForce || options.force),
    flags: needsForce ? '--force --yes' : '--yes',
    question: `${WORDING[list].question} ${visible(rule)}?`,
    otherwise: needsForce && !terminal.canAsk ? `Nothing was added. ${WHY_FORCE}` : 'Nothing was added.',
  });

  const changed = await editSettings(settingsContext, (draft) => {
    const isNew = isRuleNew(draft, added, keepBoth);
    if (isNew) writeRule(draft, added);
    return isNew;
  });
  const warning = warnings.map((found) => found.warning).join(' ') || null;
  const limits = limitsOf(added.details);
  const suggestedCwd = isPlaced ? undefined : folder;
  const outcome = { changed, file: paths.settingsFile, warning, warnings, suggestedCwd };
  terminal.report({ ok: true, action: 'add', list, rule, kind, limits, ...outcome }, () => [
    `${WORDING[list][changed ? 'added' : 'present']}: ${visible(rule)}`,
    ...describeLimits(limits),
    suggestedCwd &&
      `This program's other rules run in ${visible(suggestedCwd)}. To run this one there, repeat with --replace and that --cwd.`,
  ]);
}
