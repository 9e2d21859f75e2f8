import { loadSettingsContext } from '../../base/config/context.ts';
import { configuredFile } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import { type FrequentRefusal, frequentRefusals } from '../../features/advice/frequent-refusals.ts';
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
  const found = await frequentRefusals(
    readAudit(configuredFile(paths, file), { since: from }),
    {
      ...lintFacts(host, snapshot),
      policy: snapshot.policy,
      judge: (args) => checkMachineRules({ host, snapshot }, { args }),
    },
    Number(limit),
  );
  const { more } = found;
  const suggestions = found.suggestions.map((one) => ({ ...one, command: commandToAdd(cli, one) }));
  const ending = suggestions.length
    ? `${more ? `There are ${more} more: raise --limit. ` : ''}Nothing was changed.`
    : 'The audit log holds no refusal that a new rule would help.';
  await streamLines(
    terminal.json
      ? [jsonLine({ ok: true, suggestions, more })]
      : [...suggestions.flatMap((one) => describeSuggestion(terminal, one, one.command)), ending],
  );
}

function describeSuggestion(terminal: Terminal, suggestion: FrequentRefusal, command: string | null): string[] {
  const { rule, count, examples, warnings } = suggestion;
  return [
    `${terminal.paint('bold', visible(rule))}  ${terminal.paint('dim', `(refused ${count === 1 ? 'once' : `${count} times`})`)}`,
    ...(examples.length > 1 ? examples.map((args) => `  Such as: ${visibleCommand(args)}`) : []),
    ...warnings.flatMap((found) => [
      `  ${terminal.paint('yellow', 'Warning:')} ${visible(found.rule === rule ? found.warning : `${found.rule}: ${found.warning}`)}`,
      ...describeAdvice(found),
    ]),
    command ? `  To add it: ${command}` : '  It holds invisible characters, so there is no command to paste.',
    '',
  ];
}

function commandToAdd(cli: string, { rule, cwd }: FrequentRefusal): string | null {
  if ([rule, cwd ?? ''].some((text) => visible(text) !== text)) return null;
  const folder = cwd === undefined ? '' : `--cwd ${quoted(cwd)} `;
  return `${cli} acl add ${folder}${rule.startsWith('-') ? '-- ' : ''}${quoted(rule)}`;
}

/** An agent chose these words. A backslash goes outside the quotes too, since fish reads it as an escape inside them. */
function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "'\\$&'")}'`;
}
