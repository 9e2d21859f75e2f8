import type { CommanderError } from 'commander';
import type { Environment } from '../../base/config/paths.ts';
import { Terminal } from '../terminal.ts';
import { COMMAND_GROUPS } from '../topics.ts';
import { usageError } from './client-error.ts';
import { Printer } from './printer.ts';

/** Commander has told stderr of a usage error. A program that reads a client command's stdout still gets its object. */
export async function reportUsageFailure(error: CommanderError, shell: Environment, cli: string): Promise<void> {
  const words = process.argv.slice(2);
  const ofTopic = COMMAND_GROUPS.flatMap(({ commands }) => commands).filter(({ name }) =>
    name.startsWith(`${words[0]} `),
  );
  // Not every command of `fleet` is a client.
  const named = ofTopic.find(({ name }) => name === `${words[0]} ${words[1]}`);
  const isClient = (named ? [named] : ofTopic).some(({ options }) => options?.some(({ flags }) => flags === '--yaml'));
  const ours = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  // The commands of `fleet` print for people even when piped.
  const text = ours.includes('--text') || words[0] === 'fleet';
  const format = { json: ours.includes('--json'), yaml: ours.includes('--yaml'), text };
  const printer = new Printer({ terminal: new Terminal(shell, false), cli }, format);
  if (!isClient || printer.isForPeople) return;
  const cause = error.code === 'commander.help' ? 'missing subcommand' : error.message.replace(/^error: /, '');
  await printer.fail(usageError(`${cause.replaceAll('\n', ' ')}. See: ${cli} ${words[0]} --help`));
}
