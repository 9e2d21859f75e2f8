import { loadSettingsContext } from '../../base/config/context.ts';
import { formatCount } from '../../base/config/units.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { listRules } from '../../features/advice/listing.ts';
import { type GroupedRule, groupRules, type RuleGroup, summariseRules } from '../../features/advice/rule-groups.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostLike } from '../host.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows, type Terminal } from '../terminal.ts';
import type { ACL_LIST } from './commands.ts';
import { describeLimits } from './limit-lines.ts';
import { findWarnings } from './warnings.ts';

const COLOURS = { allow: 'green', ask: 'yellow', deny: 'red' } as const;
const LINE_WIDTH = 76;
/** So few rules take no more room than a summary of them. */
const MOST_UNFOLDED = 3;

export async function run(
  { terminal, shell, paths, cli }: CliContext,
  { all, kit }: OptionsOf<typeof ACL_LIST>,
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const snapshot = openSettings(context).current;
  if (terminal.json) {
    if (kit !== undefined) throw new OperatorError('--json lists every rule with its sources, so leave out --kit.');
    return void terminal.report({ ok: true, ...listRules(snapshot.policy) }, () => []);
  }
  // The rules can be listed while a server does not answer.
  const server = await fetchStatus(paths).catch(() => undefined);
  const warnings = findWarnings(hostLike(context, server), snapshot);
  const groups = groupRules(snapshot.policy, warnings);
  const shown = kit === undefined ? groups : [findKit(groups, kit)];
  const isFolded = (group: RuleGroup): boolean =>
    !all && kit === undefined && group.kind === 'kit' && group.rules.length > MOST_UNFOLDED;
  const rules = shown.filter((group) => !isFolded(group)).flatMap((group) => group.rules);
  terminal.report({}, () => [
    ...alignRows([
      ['LIST', 'SOURCE', 'RULE'].map((title) => terminal.paint('bold', title)),
      ...rules.flatMap((rule) => ruleRows(terminal, rule)),
    ]),
    ...shown.filter(isFolded).flatMap((group) => ['', ...describeKit(terminal, group)]),
    (warnings.length > 0 || shown.some(isFolded)) && '',
    warnings.length > 0 && `${formatCount(warnings.length, 'warning')}, marked with (!). See: ${cli} acl doctor`,
    shown.some(isFolded) && `For each rule and its limits: ${cli} acl list --kit <name>, or --all`,
  ]);
}

function findKit(groups: readonly RuleGroup[], name: string): RuleGroup {
  const kits = groups.filter(({ kind }) => kind === 'kit');
  const found = kits.find((group) => group.name === name);
  if (found) return found;
  const names = kits.map((group) => group.name);
  const guess = closest(name, names);
  const advice = guess ? `Did you mean ${guess}?` : `Those with rules: ${names.join(', ') || 'none'}.`;
  throw new OperatorError(`No kit or plugin named "${visible(name)}" has a rule in force. ${advice}`);
}

/** The rule comes last, so that one long regex does not push the other columns off the screen. */
function ruleRows(terminal: Terminal, rule: GroupedRule): string[][] {
  const { list, sources, description, limits } = rule;
  const note = description ? terminal.paint('dim', `  # ${visible(description)}`) : '';
  return [
    [terminal.paint(COLOURS[list], list), visible(sources.join(', ')), marked(terminal, rule) + note],
    ...describeLimits(limits).map((line) => ['', '', terminal.paint('dim', line)]),
  ];
}

/** Only allow rules without a warning are summed up. */
function describeKit(terminal: Terminal, { name, folders, rules }: RuleGroup): string[] {
  const plain = rules.filter(({ list, warnings }) => list === 'allow' && warnings.length === 0);
  const asked = rules.filter(({ list }) => list === 'ask').map(({ rule }) => rule);
  const summary = summariseRules(plain.filter(({ rule }) => !asked.includes(rule)));
  const lines = wrap(visible(summary.join(summary.some((part) => part.includes(',')) ? '; ' : ', ')));
  const place = folders.length ? `, in ${visible(folders.join(' and '))}` : '';
  return [
    `${terminal.paint('bold', visible(name))}: ${formatCount(rules.length, 'rule')}${place}`,
    ...alignRows(
      [
        ...lines.map((line, at) => [at === 0 ? terminal.paint('green', 'allow') : '', line]),
        ...rules
          .filter((rule) => !plain.includes(rule))
          .map((rule) => [terminal.paint(COLOURS[rule.list], rule.list), marked(terminal, rule)]),
      ],
      '  ',
    ),
  ];
}

function marked(terminal: Terminal, { rule, warnings }: GroupedRule): string {
  return visible(rule) + (warnings.length ? terminal.paint('yellow', '  (!)') : '');
}

function wrap(text: string): string[] {
  const width = LINE_WIDTH - '  allow  '.length;
  return (text.match(new RegExp(`\\S.{0,${width}}(?= |$)|\\S+`, 'g')) ?? []).map((line) => line.trim());
}
