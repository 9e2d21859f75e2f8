import { loadSettingsContext } from '../../base/config/context.ts';
import { configuredFile } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import type { Policy } from '../../core/policy/compile.ts';
import type { Verdict } from '../../core/policy/decide.ts';
import {
  type FrequentRefusal,
  refusedCommands,
  type ShapedRefusal,
  shapedSuggestions,
  suggestionsFor,
} from '../../features/advice/frequent-refusals.ts';
import { lintFacts } from '../../features/advice/lint-facts.ts';
import { readAudit } from '../../features/audit-reader/read-audit.ts';
import { parseSince } from '../../features/audit-reader/read-since.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import type { OptionsOf } from '../spec-types.ts';
import { jsonLine, streamLines } from '../stream-lines.ts';
import type { Terminal } from '../terminal.ts';
import type { ACL_SUGGEST } from './commands.ts';
import { describeAdvice } from './warnings.ts';

type Suggestion = FrequentRefusal & Partial<ShapedRefusal>;

export async function run(
  { terminal, shell, paths, cli }: CliContext,
  { since, limit = '20' }: OptionsOf<typeof ACL_SUGGEST>,
): Promise<undefined> {
  if (!/^[1-9]\d*$/.test(limit)) throw new OperatorError(`--limit is "${limit}". Give a whole number above 0.`);
  const from = since === undefined ? undefined : parseSince(since);
  const context = loadSettingsContext(shell);
  const snapshot = openSettings(context).current;
  const { enabled, file } = snapshot.settings.audit;
  if (!enabled) terminal.warn('audit.enabled is false, so new refusals are not recorded.');
  const host = await hostOfServer(context);
  const judgeUnder = (policy: Policy, args: readonly string[]): Verdict =>
    checkMachineRules({ host, snapshot: { ...snapshot, policy } }, { args });
  const { policy } = snapshot;
  const present = {
    ...lintFacts(host, snapshot),
    policy,
    judge: (args: readonly string[]) => judgeUnder(policy, args),
  };
  const refused = await refusedCommands(readAudit(configuredFile(paths, file), { since: from }), present);
  const { shapes, rest } = shapedSuggestions(refused, present, judgeUnder);
  const most = Number(limit);
  // A program that adds each `rule` of `suggestions` must never find one there that needs its limits.
  const plain = suggestionsFor(terminal.json ? refused : rest, present, most);
  if (terminal.json) {
    const withCommand = (one: Suggestion): object => ({ ...one, command: commandToAdd(cli, one) });
    const suggestions = plain.suggestions.map(withCommand);
    const shaped = shapes.length > 0 && { shapes: shapes.slice(0, most).map(withCommand) };
    await streamLines([jsonLine({ ok: true, suggestions, more: plain.more, ...shaped })]);
    return;
  }
  const found = [...shapes, ...plain.suggestions].sort((a, b) => b.count - a.count);
  const shown = found.slice(0, most);
  const more = plain.more + found.length - shown.length;
  const ending = shown.length
    ? `${more ? `There are ${more} more: raise --limit. ` : ''}Nothing was changed.`
    : 'The audit log holds no refusal that a new rule would help.';
  await streamLines([...shown.flatMap((one) => describeSuggestion(terminal, one, commandToAdd(cli, one))), ending]);
}

function describeSuggestion(terminal: Terminal, suggestion: Suggestion, command: string | null): string[] {
  const { rule, count, examples, warnings, options, paths } = suggestion;
  return [
    `${terminal.paint('bold', visible(rule))}  ${terminal.paint('dim', `(refused ${count === 1 ? 'once' : `${count} times`})`)}`,
    ...(options ? [`  Options: ${options.join(', ')}`, `  Paths:   ${paths?.join(', ') || 'none'}`] : []),
    ...(examples.length > 1 ? examples.map((args) => `  Such as: ${visibleCommand(args)}`) : []),
    ...warnings.flatMap((found) => [
      `  ${terminal.paint('yellow', 'Warning:')} ${visible(found.rule === rule ? found.warning : `${found.rule}: ${found.warning}`)}`,
      ...describeAdvice(found),
    ]),
    command ? `  To add it: ${command}` : '  It holds invisible characters, so there is no command to paste.',
    '',
  ];
}

function commandToAdd(cli: string, { rule, cwd, options = [], paths }: Suggestion): string | null {
  if ([rule, cwd ?? ''].some((text) => visible(text) !== text)) return null;
  const folder = cwd === undefined ? '' : `--cwd ${quoted(cwd)} `;
  const limits = [
    ...options.map((option) => ` --option ${quoted(option)}`),
    ...(paths?.length === 0 ? [' --only-options'] : (paths ?? []).map((path) => ` --path ${quoted(path)}`)),
  ];
  return `${cli} acl add ${folder}${rule.startsWith('-') ? '-- ' : ''}${quoted(rule)}${limits.join('')}`;
}

/** An agent chose these words. A backslash goes outside the quotes too, since fish reads it as an escape inside them. */
function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "'\\$&'")}'`;
}
