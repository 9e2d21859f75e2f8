// The build makes a bundle of its own from this file, so that no other command reads the library.
import type { CliContext } from '../context.ts';
import { App } from './app.ts';

const PLAIN_COMMANDS = ['job list', 'job tail <id>', 'approvals', 'task list', 'fleet hosts'];

export async function run(context: CliContext): Promise<number> {
  const { terminal, shell, cli } = context;
  if (!process.stdin.isTTY || !process.stdout.isTTY || shell.TERM === 'dumb') {
    terminal.fail(`${cli} tui needs a terminal that can draw. Over SSH, use ssh -t. These commands need none:`);
    for (const command of PLAIN_COMMANDS) terminal.note(`  ${cli} ${command}`);
    return 1;
  }
  await new App(context).run();
  // A call that is under way must not keep the operator from their shell.
  process.exit(0);
}
