// A process with nothing else to do: it runs its arguments as a command, and prints the outcome as JSON.
import { createLauncher } from '../../../src/core/process/create-launcher.ts';
import { watchChild } from '../../../src/core/process/watch-child.ts';

const argv = process.argv.slice(2);
const launcher = await createLauncher(process.env.AGENT_EXEC_LAUNCHER);
const outcome = { launcher: launcher.name, output: '' };
const child = await launcher.launch({ file: argv[0], argv, cwd: '/', env: { PATH: process.env.PATH } });
const { done } = watchChild(child, {
  killGraceMs: 100,
  onOutput(_stream, chunk) {
    outcome.output += chunk;
  },
});
const status = await done;
console.log(JSON.stringify({ ...outcome, ...status }));
