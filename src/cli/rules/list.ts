import { loadSettingsContext } from '../../base/config/context.ts';
import { visible } from '../../base/log/visible.ts';
import { listRules } from '../../features/advice/listing.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { alignRows } from '../terminal.ts';
import { describeLimits } from './limit-lines.ts';

const LISTS = [
  ['allow', 'green'],
  ['ask', 'yellow'],
  ['deny', 'red'],
] as const;

export async function run({ terminal, shell }: CliContext): Promise<undefined> {
  const rules = listRules(openSettings(loadSettingsContext(shell)).current.policy);
  // The rule comes last, so that one long regex does not push the other columns off the screen.
  const rows = LISTS.flatMap(([list, colour]) =>
    rules[list].flatMap(({ rule, sources, description, limits }) => [
      [
        terminal.paint(colour, list),
        visible(sources.join(', ')),
        visible(rule) + (description ? terminal.paint('dim', `  # ${visible(description)}`) : ''),
      ],
      ...describeLimits(limits).map((line) => ['', '', terminal.paint('dim', line)]),
    ]),
  );
  const heading = ['LIST', 'SOURCE', 'RULE'].map((title) => terminal.paint('bold', title));
  terminal.report({ ok: true, ...rules }, () => alignRows([heading, ...rows]));
}
